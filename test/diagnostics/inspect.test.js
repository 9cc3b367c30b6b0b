import { expect, test } from "vitest";
import { Barrier, McsLock, Mutex } from "../../dist/src/index.js";
import { ref } from "../fixtures/tasks.js";
import { KIND } from "../support/contention.js";
import {
  createRuntime,
  expectCode,
  LOCKS_WASM,
  sharedWords,
  spawn,
  until,
  untilQueued,
} from "../support/runtime.js";

test.each([
  ["Mutex", Mutex],
  ["McsLock", McsLock],
])("any thread sees a %s's holder and its waiters in order", async (kind, Lock) => {
  const runtime = await createRuntime({ name: "conductor" });
  const [lock, log, pool] = [
    new Lock(runtime, { name: "score" }),
    sharedWords(runtime, 3),
    await spawn(runtime, 3),
  ];
  expect(String(runtime.inspect())).toBe("No lock is held or awaited.");
  lock.lock();
  const visits = [];
  for (const place of [1, 2])
    await untilQueued(runtime, lock, visits.push(pool.run("visit", ref(lock), log.byteOffset, place)));
  expect(structuredClone(runtime.inspect())).toMatchObject({
    locks: [
      {
        address: lock.address,
        name: "score",
        kind,
        holder: { id: 0, name: "conductor" },
        waiters: [{ name: "worker 0" }, { name: "worker 1" }],
      },
    ],
    deadlocks: [],
  });
  expect(await pool.run("inspection")).toMatch(
    new RegExp(`^${kind} "score"\n  held by conductor .*\n  waiting: worker 0 .*, worker 1 `),
  );
  lock.unlock();
  await Promise.all(visits);
});

test("two workers that take two locks in opposite orders are a deadlock", async () => {
  const runtime = await createRuntime();
  const [left, right] = [new Mutex(runtime, { name: "left" }), new McsLock(runtime, { name: "right" })];
  (await spawn(runtime, 2))
    .runAll("holdBoth", ref(left), ref(right), ref(new Barrier(runtime, 2)))
    .catch(() => {});
  await until(() => runtime.inspect().deadlocks.length > 0);
  const report = runtime.inspect();
  expect(report.deadlocks).toHaveLength(1);
  expect(String(report)).toMatch(/worker 0 \(thread \d\) waits for McsLock "right", held by worker 1/);
  expect(String(report)).toMatch(/worker 1 \(thread \d\) waits for Mutex "left", held by worker 0/);
});

test("busy threads that never deadlock are never said to", async () => {
  const runtime = await createRuntime({ wasm: LOCKS_WASM });
  let busy = true;
  const work = (await spawn(runtime, 3))
    .runAll("handOverHand", KIND.Mutex, runtime.alloc(3 * 64), 3, 100_000)
    .finally(() => {
      busy = false;
    });
  const cycles = [];
  while (busy) {
    cycles.push(...runtime.inspect().deadlocks);
    await new Promise(setImmediate);
  }
  await work;
  expect(cycles).toEqual([]);
});

test("a name is shared, stays text, and goes with its lock", async () => {
  const runtime = await createRuntime();
  const name = "naïve \u001b[31m\u009b\n🔒";
  const lock = new Mutex(runtime, { name });
  expect(Mutex.at(runtime, lock.address).name).toBe(name);
  expect(lock.withLock(() => String(runtime.inspect()))).toContain('"naïve \\u001b[31m\\u009b\\n🔒"');
  lock.free();
  expect(Mutex.at(runtime, lock.address).name).toBeUndefined();
});

test("many locks keep their own names", async () => {
  const runtime = await createRuntime();
  const locks = Array.from({ length: 3000 }, (_, index) => new Mutex(runtime, { name: `lock ${index}` }));
  expect(locks.map(({ name }) => name)).toEqual(locks.map((_, index) => `lock ${index}`));
});

test.each([
  ["Mutex", Mutex],
  ["McsLock", McsLock],
])("the profile counts a %s's acquisitions, waits and parks", async (kind, Lock) => {
  const runtime = await createRuntime({ wasm: LOCKS_WASM, profile: true });
  const [lock, log, pool] = [
    new Lock(runtime, { name: "hot" }),
    sharedWords(runtime, 4),
    await spawn(runtime, 1),
  ];
  await pool.run("count", KIND[kind], lock.address, log.byteOffset, 8);
  expect(runtime.profile()).toMatchObject([
    { name: "hot", kind, acquisitions: 8, contended: 0, parks: 0, waitedMs: 0 },
  ]);
  lock.lock();
  const visit = pool.run("invoke", ref(lock), "lock");
  await until(() => runtime.profile()[0].parks > 0);
  const start = performance.now();
  await new Promise(setImmediate);
  const waitedAtLeast = performance.now() - start;
  lock.unlock();
  await visit;
  const [profile] = runtime.profile();
  expect(profile).toMatchObject({ acquisitions: 10, contended: 1, contendedShare: 0.1 });
  expect(profile.waitedMs).toBeGreaterThanOrEqual(waitedAtLeast);
});

test("the profile is off unless it is asked for", async () => {
  const runtime = await createRuntime();
  expectCode(() => runtime.profile(), "ERR_BAD_ARGUMENT");
});
