import { expect, test } from "vitest";
import { Mutex, Runtime } from "../../dist/src/index.js";
import { openGate, ref } from "../fixtures/tasks.js";
import {
  createRuntime,
  expectCode,
  fixture,
  LOCKS_WASM,
  runScript,
  sharedWords,
  spawn,
  until,
  untilQueued,
} from "../support/runtime.js";

const CLOSED = { reason: { code: "ERR_CLOSED" } };

test("runAll gives results in worker order, and run takes a free worker", async () => {
  const runtime = await createRuntime();
  const [gate, pool] = [sharedWords(runtime, 1), await spawn(runtime, 3)];
  expect(await pool.runAll("whoAmI")).toEqual([0, 1, 2].map((index) => [index, 3]));
  const blocked = [pool.run("blockOnGate", gate.byteOffset), pool.run("blockOnGate", gate.byteOffset)];
  const many = Array.from({ length: 2000 }, (_, index) => index);
  expect(await Promise.all(many.map((index) => pool.run("echo", index)))).toEqual(many);
  openGate(gate);
  expect(await Promise.all(blocked)).toEqual([0, 1]);
});

test("a task is on its way when run returns, so its caller may block", async () => {
  const runtime = await createRuntime();
  const [lock, pool] = [new Mutex(runtime), await spawn(runtime, 1)];
  await pool.run("invoke", ref(lock), "lock");
  const release = pool.run("invoke", ref(lock), "unlock");
  expect(lock.tryLockFor(30_000)).toBe(true);
  await release;
});

test("a failing task rejects with its cause, and the pool goes on", async () => {
  const runtime = await createRuntime({ wasm: LOCKS_WASM });
  const pool = await spawn(runtime, 1);
  const failures = [
    pool.run("trap"),
    pool.run("fail", "throw"),
    pool.run("missing"),
    pool.run("constructor"),
    pool.run("echo", () => {}),
  ];
  expect(await Promise.allSettled([...failures, pool.run("echo", "fine")])).toMatchObject([
    { reason: expect.any(WebAssembly.RuntimeError) },
    { reason: expect.any(RangeError) },
    { reason: { code: "ERR_BAD_ARGUMENT", message: expect.stringMatching(/no task "missing".*trap/) } },
    { reason: { code: "ERR_BAD_ARGUMENT" } },
    { reason: { name: "DataCloneError" } },
    { value: "fine" },
  ]);
});

test("a worker that cannot start rejects spawn with the cause, and leaves nothing running", async () => {
  const { status, stdout } = await runScript(`
    const runtime = await mcs.Runtime.create();
    await runtime.spawn({ threads: 3, module: "data:text/javascript,throw new TypeError('no good')" }).catch((error) => console.log(String(error)));
    const createWorker = () => { throw new Error("no workers today"); };
    await runtime.spawn({ threads: 2, createWorker }).catch((error) => console.log(String(error)));
  `);
  expect({ status, stdout }).toEqual({ status: 0, stdout: "TypeError: no good\nError: no workers today\n" });
});

test("a busy pool keeps the process alive, and an idle one does not", async () => {
  const { status, stdout } = await runScript(`
    const runtime = await mcs.Runtime.create();
    const pool = await runtime.spawn({ threads: 2, module: ${JSON.stringify(fixture("tasks.js"))} });
    await pool.run("fail", "exit").catch(() => {});
    pool.runAll("echo", 5).then(console.log);
  `);
  expect({ status, stdout }).toEqual({ status: 0, stdout: "[ 5, 5 ]\n" });
});

test("close gets waiting workers out without terminating them, and leaves the lock sound", async () => {
  const runtime = await createRuntime();
  const [lock, pool] = [new Mutex(runtime), await spawn(runtime, 2)];
  lock.lock();
  const tasks = Promise.allSettled([
    pool.run("invoke", ref(lock), "lock"),
    pool.run("invoke", ref(lock), "lockAsync"),
    pool.run("echo", 1),
  ]);
  await untilQueued(runtime, lock, 2);
  await pool.close({ grace: Infinity });
  expect(await tasks).toMatchObject([CLOSED, CLOSED, CLOSED]);
  await expect(pool.run("echo", 1)).rejects.toMatchObject(CLOSED.reason);
  lock.unlock();
  expect(lock.tryLock()).toBe(true);
});

test("close terminates a task that computes past its grace", async () => {
  const runtime = await createRuntime();
  const [started, pool] = [sharedWords(runtime, 1), await spawn(runtime, 1)];
  const task = Promise.allSettled([pool.run("spinForever", started.byteOffset)]);
  await until(() => started[0] === 1);
  await pool.close({ grace: 0 });
  expect(await task).toMatchObject([CLOSED]);
});

test("a closed runtime refuses everything", async () => {
  const runtime = await createRuntime({ wasm: LOCKS_WASM });
  const pool = await spawn(runtime, 1);
  await runtime.close();
  expectCode(() => runtime.alloc(4), "ERR_CLOSED");
  expectCode(() => runtime.exports.trap(), "ERR_CLOSED");
  expect(await Promise.allSettled([pool.run("echo", 1), runtime.spawn()])).toMatchObject([CLOSED, CLOSED]);
});

test("attaching on a thread that has joined gives the same runtime", async () => {
  const runtime = await createRuntime();
  expect(await Runtime.attach(structuredClone(runtime.handle))).toBe(runtime);
});

test("more threads than the limit are refused before any starts", async () => {
  const runtime = await createRuntime();
  await expect(runtime.spawn({ threads: 1e9 })).rejects.toMatchObject({
    code: "ERR_OUT_OF_MEMORY",
    message: expect.stringContaining("1024"),
  });
});

test("a task's own messages are not taken for its result", async () => {
  const pool = await spawn(await createRuntime(), 1);
  expect(await Promise.all(["a", "b"].map((value) => pool.run("chatter", value)))).toEqual(["a", "b"]);
});

test("a queued task has its arguments as they were at the call", async () => {
  const pool = await spawn(await createRuntime(), 1);
  const reused = [0];
  const results = [1, 2, 3].map((value) => pool.run("echo", reused.fill(value)));
  expect(await Promise.all(results)).toEqual([[1], [2], [3]]);
});

test("close also ends an async wait that begins after it", async () => {
  const runtime = await createRuntime();
  const [lock, pool] = [new Mutex(runtime), await spawn(runtime, 1)];
  lock.lock();
  const task = Promise.allSettled([pool.run("askTwice", ref(lock))]);
  await untilQueued(runtime, lock, 1);
  await pool.close({ grace: Infinity });
  expect(await task).toMatchObject([CLOSED]);
});
