// Runtimes and workers that are cleaned up when the test ends, and ways to wait for a state without sleeping.

import { execFile } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { Worker } from "node:worker_threads";
import { expect, onTestFinished } from "vitest";
import { Node, Pointer, WaitBit } from "../../dist/assembly/layout.js";
import { Runtime } from "../../dist/src/index.js";

export const fixture = (name) => fileURLToPath(new URL(`../fixtures/${name}`, import.meta.url));

/** test/fixtures/assembly/locks.ts, compiled. */
export const LOCKS_WASM = new URL("../../build/locks.wasm", import.meta.url);

/** Builds test/fixtures/assembly/NAME.ts with the preset. The compiler takes a second to load, so most files never do. */
export async function buildFixture(name, options) {
  const { compileWorkload } = await import("../../scripts/compile.mjs");
  return compileWorkload(fixture(`assembly/${name}.ts`), options);
}

export async function createRuntime(options = {}) {
  const runtime = await Runtime.create({ memoryBytes: 32 * 2 ** 20, ...options });
  onTestFinished(() => runtime.close());
  return runtime;
}

/** A pool that runs the workload's exports and the tasks of test/fixtures/tasks.js. */
export const spawn = (runtime, threads) => runtime.spawn({ threads, module: fixture("tasks.js") });

/** A worker of the test's own, which attaches and then runs one task of test/fixtures/tasks.js. */
export function ownWorker(runtime, task, ...args) {
  const worker = new Worker(fixture("own-worker.js"), { workerData: { handle: runtime.handle, task, args } });
  onTestFinished(() => worker.terminate());
  return worker;
}

/** Turns the event loop until `condition` holds. The test's own timeout is the only limit. */
export async function until(condition) {
  while (!condition()) await new Promise((resolve) => setTimeout(resolve, 1));
}

export const stateOf = (runtime, { address }) =>
  runtime.inspect().locks.find((lock) => lock.address === address);

export const untilHeld = (runtime, lock) => until(() => stateOf(runtime, lock)?.holder);

/** Zeroed words of shared memory. */
export function sharedWords(runtime, count) {
  return new Int32Array(runtime.memory.buffer, runtime.alloc(count * 4), count);
}

export function expectCode(call, code) {
  expect(call).toThrow(expect.objectContaining({ code }));
}

/** Another thread may still be clearing up after the dead holder, so this waits for the mark. */
export const expectMarked = (lock) => expectCode(() => lock.tryLockFor(30_000), "ERR_OWNER_DIED");

export function expectZeroed(runtime, lock) {
  const bytes = new Uint8Array(runtime.memory.buffer, lock.address, lock.constructor.BYTES);
  expect([...bytes]).toEqual(Array(bytes.length).fill(0));
}

/** Resolves once this many requests stand in the primitive's queue, in their final order. */
export function untilQueued(runtime, primitive, count) {
  const words = new Int32Array(runtime.memory.buffer);
  const word = (address) => Atomics.load(words, address / 4);
  // A waiter that has parked has certainly swapped itself onto the tail.
  const tailIsParked = () =>
    word(primitive.address) !== 0 && (word(word(primitive.address) + Node.Wait) & WaitBit.Parked) !== 0;
  return until(() => {
    const waiters = stateOf(runtime, primitive)?.waiters.length ?? 0;
    let queued = 0;
    for (let node = word(primitive.address); node !== 0; node = word(node + Node.Wait) & Pointer.Mask)
      queued++;
    // The holder of an McsLock is the head of its queue.
    return (
      waiters === count &&
      queued - Number(primitive.constructor.name === "McsLock") >= count &&
      tailIsParked()
    );
  });
}

/** Runs a module in a process of its own, with `mcs` bound to the library. Resolves to how it ended. */
export function runScript(source, nodeFlags = []) {
  const prelude = `import * as mcs from ${JSON.stringify(new URL("../../dist/src/index.js", import.meta.url))};`;
  return run(process.execPath, [...nodeFlags, "--input-type=module", "--eval", `${prelude}\n${source}`]);
}

export function run(command, args, options = {}) {
  return new Promise((resolve) => {
    const child = execFile(command, args, { maxBuffer: 2 ** 26, ...options }, (error, stdout, stderr) =>
      resolve({ status: error ? (error.code ?? error.signal) : 0, stdout, stderr }),
    );
    onTestFinished(() => void child.kill("SIGKILL"));
  });
}

export const CLI = fileURLToPath(new URL("../../dist/src/tools/cli/main.js", import.meta.url));

export const cli = (...args) => run(process.execPath, [CLI, ...args]);

export function scratchFolder() {
  const folder = mkdtempSync(join(tmpdir(), "mcs-wasm-test-"));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}
