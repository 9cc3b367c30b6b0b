// Tasks that move things, leave errors behind, or answer with what cannot be read.

import { parentPort } from "node:worker_threads";

export * from "../fixtures/tasks.js";

const { Condvar, Mutex, Runtime, transfer } = await import("../../dist/src/index.js");
const { openGate } = await import("../fixtures/tasks.js");

/** Differs from one worker to the next. */
const birthmark = Math.random();
let kept;

export const identity = () => birthmark;

export function doubled(_runtime, buffer) {
  kept = new Uint8Array(buffer).map((byte) => byte * 2);
  return transfer({ bytes: kept }, [kept.buffer]);
}

export const keptLength = () => kept.length;

export function greet(_runtime, port) {
  port.postMessage("hello");
  port.close();
}

export function chain(_runtime, length) {
  let list = null;
  for (let index = 0; index < length; index++) list = { next: list };
  return list;
}

export const uncloneable = () => () => {};

export const setting = () => [process.env.SETTING];

export function hoard() {
  const all = [];
  for (;;) all.push(Array(10_000).fill(all.length));
}

/** Leaves a rejection behind, which strikes once the gate opens. */
export function litter(runtime, gate) {
  const words = new Int32Array(runtime.memory.buffer, gate, 1);
  Promise.resolve(Atomics.waitAsync(words, 0, 0).value).then(() =>
    Promise.reject(new RangeError("left behind")),
  );
}

/** Holds the lock while the event loop turns, from opening one gate until the other opens. */
export async function holdAwhile(runtime, [, address], opens, awaits) {
  const lock = Mutex.at(runtime, address);
  const wordAt = (at) => new Int32Array(runtime.memory.buffer, at, 1);
  await lock.withLockAsync(async () => {
    openGate(wordAt(opens));
    await Atomics.waitAsync(wordAt(awaits), 0, 0).value;
  });
}

export function throwFromTimer() {
  return new Promise(() =>
    setTimeout(() => {
      throw new RangeError("from a timer");
    }),
  );
}

export function throwRich() {
  const inner = Object.assign(new TypeError("inner"), { code: "E_INNER" });
  throw Object.assign(new AggregateError([inner], "outer", { cause: inner }), { code: "E_OUTER" });
}

export const closeRuntime = (runtime) => runtime.close();

export async function spawnAndExit(runtime) {
  await runtime.spawn({ threads: 2 });
  process.exit(3);
}

export function noise() {
  parentPort.postMessage({ "watch:import": ["x"] });
  return typeof Runtime;
}

export function logThen(runtime, gate, ending) {
  console.log("line", 1);
  console.error("line 2");
  const words = new Int32Array(runtime.memory.buffer, gate, 1);
  openGate(words);
  if (ending === "waits") Atomics.wait(words, 0, 1);
  while (ending === "loops");
}

export const throwFromMicrotask = () => new Promise(() => queueMicrotask(() => JSON.parse("{")));

export function throwLaterHolding(runtime, [, address]) {
  setImmediate(() => {
    Mutex.at(runtime, address).lock();
    throw new RangeError("in a section");
  });
}

/** Holds one lock, and returns as if all were well when its wait for the other is ended. */
export function shrug(runtime, [, held], [, awaited]) {
  Mutex.at(runtime, held).lock();
  try {
    Mutex.at(runtime, awaited).lock();
  } catch {}
}

export async function awaitNotice(runtime, [, condvar], [, address], method) {
  const lock = Mutex.at(runtime, address);
  await lock.withLockAsync(() => Condvar.at(runtime, condvar)[method](lock));
}

export function signal(runtime, gate) {
  setImmediate(() => openGate(new Int32Array(runtime.memory.buffer, gate, 1)));
}
