// The classes of mcs-wasm/assembly.

import Tinypool from "tinypool";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { Barrier, Condvar, McsLock, Mutex, Once, RwLock, Semaphore } from "../../dist/src/index.js";
import { createRuntime, expectCode, stateOf } from "../support/runtime.js";
import { build, local, start } from "./support.js";

const sum = (numbers) => numbers.reduce((total, number) => total + number);

describe.each([
  ["an optimised build", []],
  ["a debug build", ["--debug", "--optimizeLevel", "0"]],
])("%s", (_, flags) => {
  let wasm;
  beforeAll(async () => {
    wasm = await build("locks", { flags });
  });

  test("has one lock for all threads behind each global, however its class is named", async () => {
    const { runtime, pool } = await start(wasm, 2);
    const addresses = runtime.exports.addresses();
    expect(new Set(addresses).size).toBe(addresses.length);
    expect(await pool.runAll("addresses")).toEqual([addresses, addresses]);
  });

  test("excludes with every kind of lock", async () => {
    const { runtime, pool } = await start(wasm, 3);
    const permit = new Semaphore(runtime, 1).address;
    const tasks = ["countWithMutex", "countWithFifo", "countWithRun", "countWithRwLock", "countInTurns"];
    for (const [task, ...args] of [...tasks.map((name) => [name]), ["countWithPermit", permit]]) {
      const before = runtime.exports.count();
      await pool.runAll(task, ...args, 2000);
      expect(runtime.exports.count() - before, task).toBe(6000);
    }
  });

  test("gives a global semaphore its permits once, and runs a Once once", async () => {
    const { runtime, pool } = await start(wasm, 3);
    expect(sum(await pool.runAll("takePermit"))).toBe(2);
    expect(await pool.runAll("countOnce", new Once(runtime).address)).toEqual([11, 11, 11]);
  });

  test("has one leader a round at a global barrier and at one in zeroed bytes", async () => {
    const { runtime, pool } = await start(wasm, 3);
    for (const address of [0, runtime.alloc(Barrier.BYTES)])
      expect(sum(await pool.runAll("leadRounds", address, 100))).toBe(100);
  });

  test("tries and times out against locks that JS holds", async () => {
    const { runtime, pool } = await start(wasm, 1);
    const all = [new Mutex(runtime), new McsLock(runtime), new RwLock(runtime), new Semaphore(runtime, 1)];
    const [mutex, fifo, rwlock, semaphore] = all;
    const tryAll = () => pool.run("tryAll", ...all.map(({ address }) => address));
    expect(await tryAll()).toEqual(Array(10).fill(true));
    mutex.lock();
    fifo.lock();
    rwlock.readLock();
    semaphore.acquire();
    expect(await tryAll()).toEqual([false, false, true, false, false, false, false, true, false, false]);
    rwlock.readUnlock();
    rwlock.writeLock();
    expect(await tryAll()).toEqual(Array(10).fill(false));
    expect(await pool.run("waitUnnotified")).toBe(false);
  });

  test("wakes a JS waiter", async () => {
    const { runtime, pool } = await start(wasm, 1);
    const [mutex, condvar] = [new Mutex(runtime), new Condvar(runtime)];
    mutex.lock();
    const woken = condvar.waitAsync(mutex);
    await pool.run("notifyOne", condvar.address);
    await woken;
    expect(stateOf(runtime, mutex).holder).toBeDefined();
  });

  test("embeds locks in records", async () => {
    const { runtime, pool } = await start(wasm, 3);
    const [account, ledger, semaphore, barrier] = await pool.run("makeRecords");
    await pool.runAll("deposit", account, ledger, 5000);
    expect(runtime.exports.balances(account, ledger)).toEqual([500 - 15000, 7 + 15000, 15000]);
    const permits = Semaphore.at(runtime, semaphore);
    expect([permits.tryAcquire(), permits.tryAcquire()]).toEqual([true, false]);
    expect(Barrier.at(runtime, barrier).wait()).toBe(true);
  });

  test("agrees with JS on sizes, names, the holder and errors", async () => {
    const runtime = await createRuntime({ wasm });
    const { exports } = runtime;
    const classes = [Mutex, McsLock, Condvar, RwLock, Semaphore, Barrier, Once];
    expect(exports.sizes()).toEqual(classes.map(({ BYTES }) => BYTES));
    const mutex = Mutex.at(runtime, exports.holdNamed("café"));
    expect(mutex.name).toBe("café");
    expectCode(() => exports.countWithMutex(1), "ERR_DEADLOCK");
    mutex.unlock();
    expectCode(() => exports.unlock(mutex.address), "ERR_NOT_OWNER");
    for (const address of [0, 1028, 2 ** 30]) expectCode(() => exports.unlock(address), "ERR_BAD_ADDRESS");
  });

  test("runs in Tinypool's workers through Runtime.attach", async () => {
    const runtime = await createRuntime({ wasm });
    const pool = new Tinypool({ filename: local("fixtures/tinypool-task.js"), minThreads: 2, maxThreads: 2 });
    onTestFinished(() => pool.destroy());
    const task = { handle: runtime.handle, name: "countWithMutex", args: [20_000] };
    await Promise.all(Array.from({ length: 10 }, () => pool.run(task)));
    expect(runtime.exports.count()).toBe(200_000);
  });
});
