// Tasks that move things, leave errors behind, or answer with what cannot be read.

import { setTimeout as delay } from "node:timers/promises";
import { parentPort } from "node:worker_threads";

export * from "../fixtures/tasks.js";

const { Barrier, Condvar, Mutex, Runtime, transfer } = await import("../../dist/src/index.js");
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

export function failBesideWriter({ workerIndex }, words) {
  while (workerIndex === 1) Atomics.add(words, 0, 1);
  while (Atomics.load(words, 0) === 0);
  throw new Error("bad input");
}

/** Counts itself in the first word once it listens, and in the second once it has cleared up. */
export async function napOnSignal({ signal }, words) {
  try {
    Atomics.add(words, 0, 1);
    Atomics.notify(words, 0);
    await delay(1e6, undefined, { signal });
  } finally {
    await delay(100);
    Atomics.add(words, 1, 1);
  }
}

export function failBesideWaiters(runtime, [, address], words) {
  if (runtime.workerIndex === 1) return napOnSignal(runtime, words);
  while (runtime.workerIndex === 0) if (Atomics.load(words, 0) === 2) throw new Error("bad input");
  const { signal } = runtime;
  try {
    Atomics.add(words, 0, 1);
    Mutex.at(runtime, address).lock();
  } finally {
    Atomics.add(words, 1, Number(signal.aborted));
  }
}

export function pollSignal(runtime, words) {
  while (!runtime.signal.aborted) Atomics.store(words, 0, 1);
  Atomics.store(words, 1, 1);
}

export const isAborted = ({ signal }) => [signal.aborted, birthmark];

export function stallAfterRound(runtime, [, address]) {
  const barrier = Barrier.at(runtime, address);
  const isLast = barrier.wait();
  while (isLast);
  barrier.wait();
}

let connection;

export function connect() {
  const { port1, port2 } = new MessageChannel();
  port1.on("message", async () => {
    throw new Error("a bad reply");
  });
  connection = port2;
}

export const askHolding = (runtime, [, address]) =>
  Mutex.at(runtime, address).withLockAsync(() => new Promise(() => connection.postMessage(0)));

export function askThenLock(runtime, [, address]) {
  connection.postMessage(0);
  return Mutex.at(runtime, address).withLockAsync(() => {});
}

export const firstChunk = async (_runtime, stream) => (await stream.getReader().read()).value;

export function throwData(_runtime, kind) {
  const inner = Object.assign(new RangeError("no row"), { code: "E_ROW" });
  const response = { status: 404, retry() {}, when: new Date(5), rows: new Map([["a", new Set([inner])]]) };
  response.self = response;
  if (kind === "bare") throw Object.assign(Object.create(null), response);
  const error = Object.assign(new Error("failed", { cause: response }), { list: [inner, Symbol("s")] });
  Object.defineProperties(error, {
    hidden: { value: 7n },
    long: { value: chain(undefined, 20_000) },
    unreadable: { enumerable: true, get: () => JSON.parse("{") },
  });
  throw error;
}

export function roundThenStall(runtime, [, address]) {
  if (runtime.workerIndex === 0) Barrier.at(runtime, address).wait();
  while (true);
}

/** The echo is thrown first, and the failure only once its thrower has been told to stop. */
export async function echoFirst(runtime, tickets) {
  if (Atomics.add(new Int32Array(runtime.memory.buffer, tickets, 1), 0, 1) === 1)
    throw new Error("a step failed", { cause: { code: "ERR_BARRIER_BROKEN" } });
  const { signal } = runtime;
  if (!signal.aborted) await new Promise((resolve) => signal.addEventListener("abort", resolve));
  throw new Error("the real failure");
}

export function printThenOverwrite(_runtime, bytes) {
  process.stdout.write(bytes);
  Atomics.store(bytes, 0, 67);
  Atomics.store(bytes, 1, 68);
}

/** The last member waits at the lock, and the others for it. */
export function roundThenSync(runtime, [, barrier], [, lock]) {
  const { team } = runtime;
  Barrier.at(runtime, barrier).wait();
  if (team.index === team.size - 1) Mutex.at(runtime, lock).withLock(() => {});
  team.sync();
}

let resumeLoop;

/** Fails while its loop awaits the next task. */
export function failBesideLoop({ team }) {
  const loop = (async () => {
    team.next(10);
    await new Promise((resolve) => {
      resumeLoop = (report) => {
        loop.then(report, report);
        resolve();
      };
    });
    return team.next(10);
  })();
  return Promise.all([loop, Promise.reject(new Error("bad input"))]);
}

/** Returns how the loop that was left behind ended, and the first index of its own. */
export async function resumeThenDraw({ team }) {
  const outcome = await new Promise(resumeLoop);
  return [outcome?.code, team.next(10)];
}

let handler;

/** A later task's reply comes by way of this one's timer. */
export function poll() {
  setInterval(() => {
    const next = handler;
    handler = undefined;
    next?.();
  }, 1);
}

export const parseReplyHolding = (runtime, [, address]) =>
  Mutex.at(runtime, address).withLockAsync(
    () =>
      new Promise((resolve) => {
        handler = async () => resolve(JSON.parse("{"));
      }),
  );

/** The first member waits for the lock and returns when that wait is ended. The others wait in `sync()`. */
export function leaveQuietly(runtime, lock) {
  if (runtime.team.index > 0) return runtime.team.sync();
  try {
    Mutex.at(runtime, lock).lock();
  } catch (error) {
    if (error.code !== "ERR_CLOSED") throw error;
  }
}
