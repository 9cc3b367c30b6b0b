// A JS module's functions as tasks. test/installed/types.test.js checks their types.

import { expect, test } from "vitest";
import { Mutex } from "../../dist/src/index.js";
import { createRuntime, sharedWords } from "../support/runtime.js";
import { local, start } from "./support.js";

test("each task gets its worker's runtime", async () => {
  const { runtime, pool } = await start(undefined, 2);
  expect(await pool.runAll("place")).toEqual([
    [0, 2],
    [1, 2],
  ]);
  const counter = sharedWords(runtime, 1);
  await pool.runAll("count", new Mutex(runtime).address, counter.byteOffset, 20_000);
  expect(counter[0]).toBe(40_000);
});

test("arguments and awaited results are cloned", async () => {
  const { pool } = await start(undefined, 1);
  const args = [new Map([["a", 1n]]), Float64Array.of(0.5), undefined, null];
  expect(await pool.run("echo", ...args)).toEqual(args);
  await expect(pool.run("echo", () => {})).rejects.toThrow(/cloned/);
  expect(await pool.run("echo", 1)).toEqual([1]);
});

test("an error keeps its type and properties", async () => {
  const { pool } = await start(undefined, 1);
  const error = await pool.run("refuse", "too far").catch((thrown) => thrown);
  expect(error).toBeInstanceOf(RangeError);
  expect(error).toMatchObject({ message: "too far", detail: 7 });
});

test("a module that cannot be loaded rejects spawn", async () => {
  const runtime = await createRuntime();
  await expect(runtime.spawn({ threads: 1, module: local("missing.js") })).rejects.toThrow(/missing\.js/);
});
