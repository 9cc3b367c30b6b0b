import { once } from "node:events";
import { describe, expect, test, vi } from "vitest";
import { Lock as Field, Kind, Node, Root, Stage, Thread } from "../../dist/assembly/layout.js";
import { McsLock, Mutex } from "../../dist/src/index.js";
import { entriesOf, openGate, ref } from "../fixtures/tasks.js";
import { usedKibibytes } from "../support/heap.js";
import {
  createRuntime,
  expectCode,
  expectZeroed,
  LOCKS_WASM,
  ownWorker,
  sharedWords,
  spawn,
  until,
  untilHeld,
  untilQueued,
} from "../support/runtime.js";

const DIED = { code: "ERR_OWNER_DIED" };

describe.each([
  ["Mutex", Mutex],
  ["McsLock", McsLock],
])("%s", (_, Lock) => {
  test.each([
    ["throw", { name: "RangeError", message: "thrown on purpose" }],
    ["trap", { name: "RuntimeError" }],
    ["exit", { code: "ERR_WORKER_DIED", message: expect.stringContaining("code 7") }],
    ["vanish", { code: "ERR_WORKER_DIED" }],
  ])(
    "a pool's holder that ends by %s marks it, while the spawner is blocked on it",
    async (ending, cause) => {
      const runtime = await createRuntime({ wasm: LOCKS_WASM });
      const [lock, gate, pool] = [new Lock(runtime), sharedWords(runtime, 1), await spawn(runtime, 1)];
      const task = expect(pool.run("hold", ref(lock), gate.byteOffset, ending)).rejects.toMatchObject(cause);
      await untilHeld(runtime, lock);
      openGate(gate);
      // Only Linux can tell a blocked spawner of a worker that runs no exit handler.
      if (ending === "vanish" && process.platform !== "linux") await task;
      expectCode(() => lock.lock(), "ERR_OWNER_DIED");
      await task;
      expect(await pool.run("whoAmI")).toEqual([0, 1]);
    },
  );

  test("a watched holder that is terminated marks it, while the watcher is blocked on it", async () => {
    const runtime = await createRuntime();
    const lock = new Lock(runtime);
    const worker = ownWorker(runtime, "hold", ref(lock), runtime.alloc(4));
    runtime.watch(worker);
    await untilHeld(runtime, lock);
    const stopped = worker.terminate();
    if (process.platform !== "linux") await stopped;
    expectCode(() => lock.lock(), "ERR_OWNER_DIED");
  });

  test("an unwatched worker that exits still marks it", async () => {
    const runtime = await createRuntime();
    const [lock, gate] = [new Lock(runtime), sharedWords(runtime, 1)];
    ownWorker(runtime, "hold", ref(lock), gate.byteOffset, "exit");
    await untilHeld(runtime, lock);
    openGate(gate);
    expectCode(() => lock.lock(), "ERR_OWNER_DIED");
  });

  test("every way in is refused until someone recovers it", async () => {
    const runtime = await createRuntime();
    const [lock, gate, pool] = [new Lock(runtime), sharedWords(runtime, 1), await spawn(runtime, 2)];
    const holder = pool.run("hold", ref(lock), gate.byteOffset, "throw");
    await untilHeld(runtime, lock);
    const waiters = [pool.run("invoke", ref(lock), "lock"), lock.lockAsync()];
    await untilQueued(runtime, lock, 2);
    openGate(gate);
    expect(await Promise.allSettled([holder, ...waiters])).toMatchObject([
      { status: "rejected" },
      { reason: DIED },
      { reason: DIED },
    ]);
    for (const call of [() => lock.lock(), () => lock.tryLock(), () => lock.tryLockFor(5)])
      expectCode(call, "ERR_OWNER_DIED");
    expectCode(() => lock.unlock(), "ERR_NOT_OWNER");

    expect(() => lock.recover(() => JSON.parse("{"))).toThrow(SyntaxError);
    expectCode(() => lock.lock(), "ERR_OWNER_DIED");
    const repair = vi.fn(() => new Promise(setImmediate));
    expect(await Promise.all([lock.recoverAsync(repair), lock.recoverAsync(repair)])).toEqual([true, false]);
    expect(lock.recover(repair)).toBe(false);
    expect(repair).toHaveBeenCalledOnce();
    expectZeroed(runtime, lock);
  });

  test.each([1, 2, 3])("the others keep their order when waiter %i of 3 is terminated", async (victim) => {
    const runtime = await createRuntime();
    const [lock, log] = [new Lock(runtime), sharedWords(runtime, 4)];
    lock.lock();
    const workers = [];
    for (const place of [1, 2, 3]) {
      workers.push(ownWorker(runtime, "visit", ref(lock), log.byteOffset, place));
      await runtime.watch(workers.at(-1));
      await untilQueued(runtime, lock, place);
    }
    await workers.splice(victim - 1, 1)[0].terminate();
    const visits = workers.map((worker) => once(worker, "message"));
    lock.unlock();
    await Promise.all(visits);
    expect(entriesOf(log)).toEqual([1, 2, 3].filter((place) => place !== victim));
    await until(() => lock.tryLock());
  });
});

test("a worker that dies between the swap and the link costs the others nothing", async () => {
  const runtime = await createRuntime();
  const [lock, log] = [new McsLock(runtime), sharedWords(runtime, 4)];
  const worker = ownWorker(runtime, "echo", 0);
  await once(worker, "message");
  const words = new Int32Array(runtime.memory.buffer);
  const record = words[(runtime.handle.shared.root + Root.Threads) / 4];
  expect(words[(record + Thread.HostId) / 4]).toBe(worker.threadId + 1);
  await runtime.watch(worker);
  const pool = await spawn(runtime, 2);

  lock.lock();
  const ahead = pool.run("visit", ref(lock), log.byteOffset, 1);
  await untilQueued(runtime, lock, 1);
  // No engine stops a thread between these two instructions on demand, so the idle worker's swap is done for it.
  words.set([lock.address, Kind.Mcs | Stage.Arriving], (record + Node.Lock) / 4);
  Atomics.exchange(words, (lock.address + Field.Tail) / 4, record);
  const behind = pool.run("visit", ref(lock), log.byteOffset, 2);
  await until(() => Atomics.load(words, (record + Node.Next) / 4) !== 0);
  await worker.terminate();
  expect(entriesOf(log)).toEqual([]);
  lock.unlock();
  await Promise.all([ahead, behind]);
  expect(entriesOf(log)).toEqual([1, 2]);
  expectZeroed(runtime, lock);
});

test("dead workers' records, nodes and stacks are used again", async () => {
  const runtime = await createRuntime({ wasm: LOCKS_WASM });
  const pool = await spawn(runtime, 1);
  const kill = async (times) => {
    for (let count = 0; count < times; count++)
      await expect(pool.run("fail", "vanish")).rejects.toMatchObject({ code: "ERR_WORKER_DIED" });
    await pool.run("whoAmI");
  };
  await kill(2);
  const before = usedKibibytes(runtime);
  await kill(20);
  expect(usedKibibytes(runtime) - before).toBeLessThan(8);
});
