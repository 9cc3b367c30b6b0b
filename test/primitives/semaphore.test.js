import { expect, test } from "vitest";
import { Semaphore } from "../../dist/src/index.js";
import { entriesOf, ref } from "../fixtures/tasks.js";
import { createRuntime, ownWorker, sharedWords, spawn, untilQueued } from "../support/runtime.js";

test("it gives out as many permits as it has", async () => {
  const semaphore = new Semaphore(await createRuntime(), 2);
  semaphore.acquire();
  await semaphore.acquireAsync();
  expect([semaphore.tryAcquire(), semaphore.tryAcquireFor(5)]).toEqual([false, false]);
  await expect(semaphore.acquireAsync({ timeout: 5 })).rejects.toMatchObject({ code: "ERR_TIMEOUT" });
  semaphore.release(2);
  expect([semaphore.tryAcquire(), semaphore.tryAcquireFor(5), semaphore.tryAcquire()]).toEqual([
    true,
    true,
    false,
  ]);
});

test("it serves waiters in order", async () => {
  const runtime = await createRuntime();
  const [semaphore, log, pool] = [
    new Semaphore(runtime, 0),
    sharedWords(runtime, 5),
    await spawn(runtime, 4),
  ];
  const visits = [];
  for (const place of [1, 2, 3, 4]) {
    visits.push(pool.run("visit", ref(semaphore), log.byteOffset, place, ["acquire", "release"]));
    await untilQueued(runtime, semaphore, place);
  }
  semaphore.release();
  semaphore.acquire();
  expect(entriesOf(log)).toEqual([1, 2, 3, 4]);
  await Promise.all(visits);
});

test("a newcomer cannot take a permit from under a waiter", async () => {
  const semaphore = new Semaphore(await createRuntime(), 0);
  const waiter = semaphore.acquireAsync();
  semaphore.release();
  expect(semaphore.tryAcquire()).toBe(false);
  await waiter;
});

test("a dead waiter takes no permit, and a dead holder's stays taken", async () => {
  const runtime = await createRuntime();
  const [semaphore, pool] = [new Semaphore(runtime, 1), await spawn(runtime, 1)];
  await pool.run("invoke", ref(semaphore), "acquire");
  await expect(pool.run("fail", "exit")).rejects.toMatchObject({ code: "ERR_WORKER_DIED" });
  const waiter = ownWorker(runtime, "invoke", ref(semaphore), "acquire");
  await runtime.watch(waiter);
  await untilQueued(runtime, semaphore, 1);
  await waiter.terminate();
  semaphore.release();
  await semaphore.acquireAsync();
  expect(semaphore.tryAcquire()).toBe(false);
});
