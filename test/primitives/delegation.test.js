import { expect, test } from "vitest";
import { McsLock, Mutex } from "../../dist/src/index.js";
import { entriesOf, openGate, ref } from "../fixtures/tasks.js";
import {
  buildFixture,
  createRuntime,
  expectCode,
  expectZeroed,
  LOCKS_WASM,
  sharedWords,
  spawn,
  untilHeld,
  untilQueued,
} from "../support/runtime.js";

/** One worker is inside a section until `openGate(gate)`. `queue` adds a section behind it. */
async function setUp(threads, options) {
  const runtime = await createRuntime({ wasm: LOCKS_WASM, ...options });
  const [lock, log, gate, pool] = [
    new McsLock(runtime),
    sharedWords(runtime, 8),
    sharedWords(runtime, 1),
    await spawn(runtime, threads),
  ];
  const job = (value, { waitFor = 0, fails = 0, other = 0 } = {}) => {
    const words = sharedWords(runtime, 6);
    words.set([log.byteOffset, value, waitFor, fails, other]);
    return words.byteOffset;
  };
  const results = [pool.run("runJob", lock.address, job(0, { waitFor: gate.byteOffset }))];
  await untilHeld(runtime, lock);
  const queue = (task) => untilQueued(runtime, lock, results.push(task) - 1);
  return { runtime, lock, log, gate, pool, job, results, queue };
}

test("the holder runs the queued sections in order, and hands the lock to a plain waiter among them", async () => {
  const { runtime, lock, log, gate, pool, job, results, queue } = await setUp(6);
  for (const place of [1, 2]) await queue(pool.run("runJob", lock.address, job(place)));
  await queue(pool.run("visit", ref(lock), log.byteOffset, 3));
  for (const place of [4, 5]) await queue(pool.run("runJob", lock.address, job(place)));
  openGate(gate);
  expect(await Promise.all(results)).toEqual([false, true, true, true, false, true]);
  expect(entriesOf(log)).toEqual([0, 1, 2, 3, 4, 5]);
  expectZeroed(runtime, lock);
});

test("a trap in a delegated section reaches its own thread, marks the lock, and spares the holder", async () => {
  const { lock, gate, pool, job, results, queue } = await setUp(3);
  await queue(pool.run("runJob", lock.address, job(1, { fails: 1 })));
  await queue(pool.run("runJob", lock.address, job(2)));
  openGate(gate);
  expect(await Promise.allSettled(results)).toMatchObject([
    { value: false },
    {
      reason: {
        code: "ERR_SECTION_FAILED",
        message: expect.stringContaining("fails on purpose at assembly/locks.ts"),
      },
    },
    { reason: { code: "ERR_OWNER_DIED" } },
  ]);
  expect(lock.recover(() => {})).toBe(true);
});

test("a delegated section that traps with another lock held marks that one too", async () => {
  const { runtime, lock, gate, pool, job, results, queue } = await setUp(2);
  const other = new Mutex(runtime);
  await queue(pool.run("runJob", lock.address, job(1, { fails: 1, other: other.address })));
  openGate(gate);
  await Promise.allSettled(results);
  expectCode(() => other.lock(), "ERR_OWNER_DIED");
});

test("a section of another module is handed the lock", async () => {
  const memory = new WebAssembly.Memory({ initial: 256, maximum: 256, shared: true });
  const adopted = async (megabytes) => {
    const region = { address: megabytes * 2 ** 20, size: 4 * 2 ** 20 };
    const flags = ["--memoryBase", String(region.address), "--tableBase", String(megabytes)];
    return { memory, region, memoryBytes: undefined, wasm: await buildFixture("locks", { flags }) };
  };
  const { lock, log, gate, job, results } = await setUp(1, await adopted(4));
  const foreign = await createRuntime(await adopted(8));
  results.push((await spawn(foreign, 2)).run("runJob", lock.address, job(1)));
  await untilQueued(foreign, lock, 1);
  openGate(gate);
  expect(await Promise.all(results)).toEqual([false, false]);
  expect(entriesOf(log)).toEqual([0, 1]);
});

test("a trap in a thread's own section marks the lock and releases it, on a thread that goes on", async () => {
  const runtime = await createRuntime({ wasm: LOCKS_WASM });
  const lock = new McsLock(runtime);
  expectCode(() => runtime.exports.runNested(lock.address), "ERR_DEADLOCK");
  expectCode(() => lock.tryLock(), "ERR_OWNER_DIED");
  expect(lock.recover(() => {})).toBe(true);
  expectZeroed(runtime, lock);
});
