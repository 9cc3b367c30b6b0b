// Runtimes and workers that are cleaned up when the test ends, and ways to wait for a state without sleeping.

import { fileURLToPath } from "node:url";
import { Worker } from "node:worker_threads";
import { expect, onTestFinished } from "vitest";
import { Runtime } from "../../dist/src/index.js";
import { compileWorkload } from "../../scripts/compile.mjs";

export const fixture = (name) => fileURLToPath(new URL(`../fixtures/${name}`, import.meta.url));

/** Builds test/fixtures/assembly/NAME.ts with the preset. */
export const buildFixture = (name, options) => compileWorkload(fixture(`assembly/${name}.ts`), options);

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

export function expectZeroed(runtime, lock) {
  const bytes = new Uint8Array(runtime.memory.buffer, lock.address, lock.constructor.BYTES);
  expect([...bytes]).toEqual(Array(bytes.length).fill(0));
}
