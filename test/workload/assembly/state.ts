// Static data, globals, stacks and heaps.

import { alloc, free, poolSize, workerIndex } from "mcs-wasm/assembly";

const COUNTER = memory.data<i32>([100]);
const ZEROED = memory.data(4, 4);
const TABLE: StaticArray<i32> = [1, 2, 3];
const NAMES: StaticArray<string> = ["static"];

const typed: i32[] = [1, 2];
const inferred = [1, 2];
const asserted = [1, 2] as i32[];
const nested: i32[][] = [[1, 2]];
class Holder {
  static list: i32[] = [1, 2];
}
namespace space {
  export const list: i32[] = [1, 2];
}

const greeting = `worker ${workerIndex()} of ${poolSize()} at ${0.5}`;
let calls = 0;

export function bumpStatics(): i32[] {
  return [atomic.add<i32>(COUNTER, 1) + 1, atomic.add<i32>(ZEROED, 1) + 1, ++TABLE[0]];
}

export function bumpGlobal(): i32 {
  return ++calls;
}

export function greet(): string {
  return greeting;
}

export function pushToGlobals(): string[] {
  const lists = [typed, inferred, asserted, nested[0], Holder.list, space.list];
  for (let i = 0; i < lists.length; i++) lists[i].push(workerIndex());
  return lists.map<string>((list: i32[]) => list.join());
}

export function storeInStatic(suffix: string): void {
  NAMES[0] = "made" + suffix;
}

export function trap(): void {
  unreachable();
}

class Link {
  constructor(
    public value: i32,
    public rest: Link | null,
    public padding: ArrayBuffer,
  ) {}
}

/** Each level keeps an object that only its stack frame refers to. */
export function recurse(depth: i32, salt: i32, garbageBytes: i32): i32 {
  const own = new Link(salt, null, new ArrayBuffer(0));
  if (depth == 0) return 0;
  const below = recurse(depth - 1, salt, new ArrayBuffer(garbageBytes).byteLength);
  return below + own.value;
}

export function churn(rounds: i32, bytes: i32): f64 {
  let total: f64 = 0;
  for (let i = 0; i < rounds; i++) total += new Link(i, null, new ArrayBuffer(bytes)).padding.byteLength;
  return total;
}

let kept: Link | null = null;
const keptLists: string[][] = [];

export function keep(count: i32, bytes: i32): void {
  for (let i = 0; i < count; i++) {
    const padding = new ArrayBuffer(bytes);
    memory.fill(changetype<usize>(padding), u8(workerIndex() + 2), bytes);
    kept = new Link(i, kept, padding);
  }
}

/** How many of the kept objects still have this thread's mark at both ends. */
export function countKept(): i32 {
  let count = 0;
  let link = kept;
  while (link) {
    const bytes = Uint8Array.wrap(link.padding);
    if (bytes[0] == workerIndex() + 2 && bytes[bytes.length - 1] == workerIndex() + 2) count++;
    link = link.rest;
  }
  return count;
}

export function dropKept(): void {
  kept = null;
}

export function keepText(text: string): string {
  if (text.length > 0) keptLists.push(text.split(" "));
  return keptLists.flat().join(" ");
}

@unmanaged
class Parcel {
  value: i32;
}

export function makeParcels(value: i32): usize[] {
  const parcel = new Parcel();
  parcel.value = value;
  const grown = heap.realloc(heap.alloc(4), 40);
  store<i32>(grown, value);
  const block = alloc(4);
  store<i32>(block, load<i32>(block) + value);
  return [changetype<usize>(parcel), heap.realloc(grown, 4000), block];
}

export function takeParcel(address: usize, plain: bool): i32 {
  const value = changetype<Parcel>(address).value;
  if (plain) heap.free(address);
  else free(address);
  return value;
}
