// Every task gets an answer, and every word that a worker says arrives.

import { Worker } from "node:worker_threads";
import { expect, test } from "vitest";
import { Life, Root, Thread } from "../../dist/assembly/layout.js";
import { Mutex } from "../../dist/src/index.js";
import { runScript, until } from "../support/runtime.js";
import { poolOf, TASKS } from "./support.js";
import { chain, ref } from "./tasks.js";

test("a message that cannot be written or read rejects its task, and the worker goes on", async () => {
  const { pool } = await poolOf(1, { workerOptions: { resourceLimits: { stackSizeMb: 16 } } });
  const before = await pool.run("identity");
  await expect(pool.run("chain", 10_000)).rejects.toThrow(/result/);
  await expect(pool.run("uncloneable")).rejects.toThrow(/cloned/);
  await expect(pool.run("echo", () => {})).rejects.toThrow(/cloned/);
  expect(await pool.run("identity")).toBe(before);

  const { pool: shallow } = await poolOf(1, { workerOptions: { resourceLimits: { stackSizeMb: 0.4 } } });
  await expect(shallow.run("identity", chain(undefined, 1500))).rejects.toThrow(/arguments/);
  expect(await shallow.run("echo", 1)).toBe(1);
});

test("an error keeps its class, code, cause and errors", async () => {
  const { pool } = await poolOf(1);
  const error = await pool.run("throwRich").catch((thrown) => thrown);
  const inner = { name: "TypeError", message: "inner", code: "E_INNER" };
  expect(error).toBeInstanceOf(AggregateError);
  expect(error).toMatchObject({ message: "outer", code: "E_OUTER", cause: inner, errors: [inner] });
  expect(error.stack).toContain("throwRich");
});

test("a task whose own callback throws is rejected, though its promise never settles", async () => {
  const { pool } = await poolOf(1);
  await expect(pool.run("throwFromTimer")).rejects.toMatchObject({ cause: { message: "from a timer" } });
  await expect(pool.run("throwFromMicrotask")).rejects.toMatchObject({ cause: { name: "SyntaxError" } });
  expect(await pool.run("echo", 1)).toBe(1);
});

test("an error between tasks that leaves a lock held marks it", async () => {
  const errors = [];
  const { runtime, pool } = await poolOf(1, { onError: (error) => errors.push(error) });
  const lock = new Mutex(runtime);
  await pool.run("throwLaterHolding", ref(lock));
  await until(() => errors.length > 0);
  await expect(lock.lockAsync()).rejects.toMatchObject({ code: "ERR_OWNER_DIED" });
  expect(errors).toMatchObject([{ message: "in a section" }]);
});

test("a pool works without its watchdog", async () => {
  let count = 0;
  function createWorker() {
    if (++count === 2) throw new Error("no more threads");
    return new Worker(new URL("../../dist/src/worker.js", import.meta.url));
  }
  const { pool } = await poolOf(1, { createWorker });
  expect(await pool.run("echo", 1)).toBe(1);
});

test("a task may close its runtime, and post messages of its own", async () => {
  const { pool } = await poolOf(1);
  await pool.run("closeRuntime");
  expect(await pool.run("noise")).toBe("function");
});

test.runIf(process.platform === "linux")(
  "a worker that dies with a pool of its own leaves no record",
  async () => {
    const { runtime, pool } = await poolOf(1);
    const word = (address) => Atomics.load(new Int32Array(runtime.memory.buffer), address / 4);
    const inUse = () => {
      let count = 0;
      for (
        let record = word(runtime.handle.shared.root + Root.Threads);
        record;
        record = word(record + Thread.Older)
      )
        count += Number((word(record + Thread.Life) & Life.Mask) !== Life.Free);
      return count;
    };
    await expect(pool.run("spawnAndExit")).rejects.toMatchObject({ code: "ERR_WORKER_DIED" });
    await pool.close();
    await until(() => inUse() === 1);
  },
);

test.each(["waits", "loops", "returns"])(
  "what a task logs appears if it then %s and the program exits",
  async (ending) => {
    const ended = await runScript(`
    const runtime = await mcs.Runtime.create();
    const pool = await runtime.spawn({ threads: 1, module: ${JSON.stringify(TASKS)} });
    const gate = runtime.alloc(4);
    pool.run("logThen", gate, "${ending}");
    Atomics.wait(new Int32Array(runtime.memory.buffer, gate, 1), 0, 0);
    process.exit();`);
    expect(ended).toEqual({ status: 0, stdout: "line 1\n", stderr: "line 2\n" });
  },
);

test("with no onError, an error that belongs to no task is printed", async () => {
  const { status, stderr } = await runScript(`
    const runtime = await mcs.Runtime.create();
    const pool = await runtime.spawn({ threads: 1, module: ${JSON.stringify(TASKS)} });
    const gate = new Int32Array(runtime.memory.buffer, runtime.alloc(4), 1);
    Atomics.store(gate, 0, 1);
    await pool.run("litter", gate.byteOffset);
    await pool.close();`);
  expect(status).toBe(0);
  expect(stderr).toMatch(/belongs to no task.*left behind/);
});

test("an error's data arrives, and a value that cannot be cloned or read costs only itself", async () => {
  const { pool } = await poolOf(1);
  const error = await pool.run("throwData").catch((thrown) => thrown);
  const [inner] = error.list;
  expect(inner).toBeInstanceOf(RangeError);
  expect([inner.code, error.list[1], error.hidden]).toEqual(["E_ROW", "Symbol(s)", 7n]);
  expect(error.cause).toMatchObject({ status: 404, retry: "retry() {}", when: new Date(5) });
  expect(error.cause.self).toBe(error.cause);
  expect(error.cause.rows.get("a").has(inner)).toBe(true);
  expect(Object.keys(error)).toEqual(["list", "unreadable"]);
  let length = 0;
  for (let link = error.long; link; link = link.next) length++;
  expect(length).toBe(20_000);
  expect((await pool.run("throwData", "bare").catch((thrown) => thrown)).status).toBe(404);
});

test("an option that means nothing is named once, and the call goes on", async () => {
  const { status, stderr } = await runScript(`
    const runtime = await mcs.Runtime.create({ memorybytes: 1, name: "main" });
    await mcs.Runtime.attach(runtime.handle, { blocks: false });
    for (const _ of [1, 2]) new mcs.Mutex(runtime, { label: "a" });
    await (await runtime.spawn({ threads: 1, maxThreads: 1 })).close({ force: true });`);
  expect(status).toBe(0);
  const named = stderr
    .trim()
    .split("\n")
    .map((line) => /no option "(\w+)"/.exec(line)[1]);
  expect(named).toEqual(["memorybytes", "blocks", "label", "maxThreads", "force"]);
});
