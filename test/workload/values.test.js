// Arguments, results, aborts and imports.

import fc from "fast-check";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { createRuntime } from "../support/runtime.js";
import { build, failure, local, start } from "./support.js";

let wasm;
beforeAll(async () => {
  // Collecting at every allocation shows an argument that is not kept while the next is made.
  wasm = await build("values", { flags: ["--use", "MCS_GC_STRESS=1", "--enable", "reference-types"] });
});

describe("values", () => {
  test("pass to a task and back unchanged", async () => {
    const { pool } = await start(wasm, 1);
    for (const [name, value] of [
      ["text", ""],
      ["text", `\ufeff${"é😀\0\ud800".repeat(50_000)}`],
      ["maybe", null],
      ["buffer", Uint8Array.of(1, 2, 3).buffer],
      ["floats", Float32Array.of(1.5, Number.NaN, -0)],
      ["floats", new Float32Array(0)],
      ["bigs", BigUint64Array.of(2n ** 64n - 1n)],
      ["rows", [["a", "b"], [], ["c"]]],
      ["flags", [true, false]],
      ["longs", [-(2n ** 63n), 7n]],
      ["unsigned", 2 ** 32 - 1],
      ["unsignedLong", 2n ** 64n - 1n],
      ["reference", { any: "object" }],
    ])
      expect(await pool.run(name, value), name).toEqual(value);
  });

  test("of any shape survive the round trip", async () => {
    const { exports } = await createRuntime({ wasm });
    const rows = fc.array(fc.array(fc.string({ unit: "binary" })));
    fc.assert(
      fc.property(rows, (value) => void expect(exports.rows(value)).toEqual(value)),
      { seed: 1 },
    );
  });

  test("are copies of just the part that a view covers", async () => {
    const { exports } = await createRuntime({ wasm });
    const result = exports.middle(Buffer.from([0, 1, 2, 3, 4, 5]).subarray(1));
    expect(result).toEqual(Uint8Array.of(2, 3, 4));
    expect(result.buffer.byteLength).toBe(3);
  });

  test("may be plain arrays and numbers, and optional ones may be left out", async () => {
    const { exports } = await createRuntime({ wasm });
    expect(exports.describe("a", [1, -2])).toBe("a 1,-2 5 end");
    expect(exports.describe("a", [], 6, undefined)).toBe("a  6 end");
    expect(exports.describe("a", Int16Array.of(3), 7n, "z")).toBe("a 3 7 z");
    expect(exports.bigs([1, 2n])).toEqual(BigUint64Array.of(1n, 2n));
  });

  test("of the wrong type or number are refused", async () => {
    const { pool } = await start(wasm, 1);
    for (const [message, ...call] of [
      ["Argument 1 of text.. must be a string; got 5", "text", 5],
      ["must be a string; got null", "text", null],
      ["must be a Float32Array", "floats", new Float64Array(1)],
      ["each item is a string", "rows", [["a", 1]]],
      ["a bigint or a whole number", "unsignedLong", 1.5],
      ["must be a number", "unsigned", "1"],
      ["takes 2 to 4 arguments; got 1", "describe", "a"],
      ["The tasks are: .*describe", "missing"],
    ])
      await expect(pool.run(...call)).rejects.toMatchObject(failure("ERR_BAD_ARGUMENT", message));
  });
});

test("an abort reaches the caller with its message, file and line", async () => {
  const { pool } = await start(wasm, 1);
  const at = "at assembly/values.ts:\\d+:3$";
  await expect(pool.run("fail", "naïve")).rejects.toMatchObject(
    failure("ERR_ABORT", `^Refused: naïve ${at}`),
  );
  await expect(pool.run("check", false)).rejects.toMatchObject(
    failure("ERR_ABORT", `^Assertion failed ${at}`),
  );
});

test("the standard library has its console, clock and a seed for each worker", async () => {
  const { runtime, pool } = await start(wasm, 3);
  expect(new Set(await pool.runAll("random")).size).toBe(3);
  const before = Date.now();
  expect(Number(await pool.run("clock"))).toBeGreaterThanOrEqual(before);
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  runtime.exports.log("hello");
  expect(log).toHaveBeenCalledWith("hello");
});

describe("the user's imports", () => {
  let host;
  beforeAll(async () => {
    host = await build("host");
  });

  test("reach every worker from a module", async () => {
    const { runtime, pool } = await start(host, 2, { imports: local("fixtures/imports.js") });
    expect(await pool.runAll("measure", "abc")).toEqual([4, 104]);
    expect(runtime.exports.measure("abc")).toBe(-96);
  });

  test("serve one thread as an object, and the error says how to reach the rest", async () => {
    const runtime = await createRuntime({ wasm: host, imports: { host: { sharedLength: () => 9 } } });
    expect(runtime.exports.measure("")).toBe(9);
    await expect(runtime.spawn({ threads: 1 })).rejects.toMatchObject(
      failure("ERR_BAD_MODULE", "URL of a JS"),
    );
  });

  test("are named when they are missing", async () => {
    await expect(createRuntime({ wasm: host, imports: { host: {} } })).rejects.toMatchObject(
      failure("ERR_BAD_MODULE", "imports are not met.*sharedLength"),
    );
  });
});
