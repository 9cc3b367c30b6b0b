// The workload of team.mjs: each loop as a user would write it, and the same without `Shared` or `team`.

import { Shared, team } from "mcs-wasm/assembly";

export function smoothRaw(from: usize, to: usize, length: i32): void {
  for (let i = 1; i < length - 1; i++)
    store<f64>(to + (i << 3), load<f64>(from + ((i - 1) << 3)) + load<f64>(from + ((i + 1) << 3)));
}

export function smoothUnchecked(from: Shared<f64>, to: Shared<f64>): void {
  // biome-ignore lint/suspicious/noAssignInExpressions: that is how a store is made unchecked
  for (let i = 1; i < from.length - 1; i++) unchecked((to[i] = from[i - 1] + from[i + 1]));
}

export function smoothChecked(from: Shared<f64>, to: Shared<f64>): void {
  for (let i = 1; i < from.length - 1; i++) to[i] = from[i - 1] + from[i + 1];
}

let ownFrom = new Float64Array(0);
let ownTo = new Float64Array(0);

export function keepOwn(from: Float64Array): void {
  ownFrom = from;
  ownTo = new Float64Array(from.length);
}

export function smoothTyped(): void {
  const from = ownFrom;
  const to = ownTo;
  for (let i = 1; i < from.length - 1; i++) to[i] = from[i - 1] + from[i + 1];
}

/** The first member draws every index, and the others return. */
export function drawIndices(count: i32): i32 {
  let sum = 0;
  if (team.index == 0) for (let i = team.next(count); i >= 0; i = team.next(count)) sum += i;
  return sum;
}

export function addIndices(count: i32, counter: Shared<i32>): i32 {
  let sum = 0;
  if (team.index > 0) return 0;
  counter[0] = 0;
  for (let i = atomic.add<i32>(counter.address, 1); i < count; i = atomic.add<i32>(counter.address, 1))
    sum += i;
  return sum;
}
