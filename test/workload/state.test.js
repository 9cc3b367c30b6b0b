// What threads share and what each has to itself, and how memory is given back.

import { beforeAll, describe, expect, test } from "vitest";
import { createRuntime, expectCode, until } from "../support/runtime.js";
import { build, failure, fits, MIB, start } from "./support.js";

let wasm;
beforeAll(async () => {
  wasm = await build("state");
});

describe("static data", () => {
  test("is not reset by a worker that joins late or replaces a dead one", async () => {
    const { runtime, pool } = await start(wasm, 1);
    expect(runtime.exports.bumpStatics()).toEqual([101, 1, 2]);
    const late = await runtime.spawn({ threads: 1 });
    expect(await late.run("bumpStatics")).toEqual([102, 2, 3]);
    await expect(pool.run("trap")).rejects.toThrow(WebAssembly.RuntimeError);
    expect(await pool.run("bumpStatics")).toEqual([103, 3, 4]);
  });

  test("starts afresh in another runtime", async () => {
    const module = await WebAssembly.compile(wasm);
    for (const runtime of [await createRuntime({ wasm: module }), await createRuntime({ wasm: module })])
      expect(runtime.exports.bumpStatics()).toEqual([101, 1, 2]);
  });

  test("cannot be made to point at a thread's object", async () => {
    const { exports } = await createRuntime({ wasm });
    expect(() => exports.storeInStatic("x")).toThrow(/belongs to its thread/);
  });
});

describe("globals", () => {
  test("are per thread, and top-level code knows its worker", async () => {
    const { runtime, pool } = await start(wasm, 2);
    await pool.runAll("bumpGlobal");
    expect(await pool.runAll("bumpGlobal")).toEqual([2, 2]);
    expect(runtime.exports.bumpGlobal()).toBe(1);
    expect(await pool.runAll("greet")).toEqual(["worker 0 of 2 at 0.5", "worker 1 of 2 at 0.5"]);
    expect(runtime.exports.greet()).toBe("worker -1 of 0 at 0.5");
  });

  test("that are Array literals are per thread too", async () => {
    const { runtime, pool } = await start(wasm, 2);
    expect(await pool.runAll("pushToGlobals")).toEqual([Array(6).fill("1,2,0"), Array(6).fill("1,2,1")]);
    expect(runtime.exports.pushToGlobals()).toEqual(Array(6).fill("1,2,-1"));
  });
});

describe("stacks", () => {
  test("are separate, and keep their objects through collections", async () => {
    const { pool } = await start(wasm, 4);
    for (let round = 0; round < 20; round++)
      expect(await pool.runAll("recurse", 1000)).toEqual([1000, 2000, 3000, 4000]);
  });

  test("overflow with an error, after which the pool and the thread go on", async () => {
    const { runtime, pool } = await start(wasm, 1);
    await expect(pool.run("recurse", 1e6)).rejects.toMatchObject(failure("ERR_ABORT", "stack overflow"));
    expect(await pool.run("recurse", 1000)).toBe(1000);
    expect(() => runtime.exports.recurse(1e6, 1, 0)).toThrow(/stack overflow/);
    expect(runtime.exports.recurse(1000, 1, 0)).toBe(1000);
  });

  test("that overflow during a collection leave the thread's objects intact", async () => {
    const debug = await build("state", { flags: "-O0 --use MCS_GC_STRESS=1 --stackSize 1024".split(" ") });
    const { exports } = await createRuntime({ wasm: debug });
    exports.keepText("one two three");
    expect(() => exports.recurse(1e6, 1, 0)).toThrow(/stack overflow/);
    expect(exports.keepText("")).toBe("one two three");
  });

  test("are not used once the runtime has closed", async () => {
    const runtime = await createRuntime({ wasm });
    await runtime.close();
    expectCode(() => runtime.exports.recurse(1, 1, 0), "ERR_CLOSED");
  });
});

describe("heaps", () => {
  test("take gigabytes of garbage in 32 MiB, and keep what is alive", async () => {
    const { pool } = await start(wasm, 2);
    await pool.runAll("keep", 5000, 100);
    for (const bytes of [200, 3000, 2 * MIB]) {
      const rounds = Math.ceil(2 ** 30 / bytes);
      expect(await pool.runAll("churn", rounds, bytes)).toEqual([rounds * bytes, rounds * bytes]);
    }
    expect(await pool.runAll("countKept")).toEqual([5000, 5000]);
  });

  test("of dead workers are reclaimed", async () => {
    const { runtime, pool } = await start(wasm, 1);
    for (let round = 0; round < 3; round++) {
      await pool.run("keep", 20, MIB);
      expect(fits(runtime, 19 * MIB)).toBe(false);
      await expect(pool.run("trap")).rejects.toThrow(WebAssembly.RuntimeError);
      await until(() => fits(runtime, 19 * MIB));
    }
  });

  test("give room back between tasks", async () => {
    const { runtime, pool } = await start(wasm, 1);
    await pool.run("churn", 1, 20 * MIB);
    expect(fits(runtime, 19 * MIB)).toBe(true);
  });

  test("report that memory has run out, and work again once there is room", async () => {
    const { runtime, pool } = await start(wasm, 1);
    const error = failure("ERR_OUT_OF_MEMORY", "memoryBytes");
    await expect(pool.run("keep", 40, MIB)).rejects.toMatchObject(error);
    await until(() => fits(runtime, 19 * MIB));
    expect(await pool.run("churn", 10, MIB)).toBe(10 * MIB);
    expectCode(() => runtime.exports.keep(1e6, 100), "ERR_OUT_OF_MEMORY");
    runtime.exports.dropKept();
    expect(runtime.exports.churn(10, MIB)).toBe(10 * MIB);
  });

  test("grow the memory while other threads run, up to the limit", async () => {
    const { runtime, pool } = await start(wasm, 4, { memoryBytes: 2 * MIB, maxMemoryBytes: 128 * MIB });
    expect(runtime.memory.buffer.byteLength).toBeLessThan(8 * MIB);
    await pool.runAll("keep", 4000, 4000);
    expect(await pool.runAll("countKept")).toEqual([4000, 4000, 4000, 4000]);
    expect(runtime.memory.buffer.byteLength).toBeGreaterThan(60 * MIB);
    const long = "x".repeat(MIB);
    expect(runtime.exports.keepText(long)).toBe(long);
    await expect(pool.run("keep", 100, MIB)).rejects.toMatchObject({ code: "ERR_OUT_OF_MEMORY" });
    expect(runtime.memory.buffer.byteLength).toBe(128 * MIB);
  });
});

describe("unmanaged memory", () => {
  test.each([true, false])("outlives its thread, and another frees it (heap.free: %s)", async (plain) => {
    const { runtime, pool } = await start(wasm, 1);
    const parcels = await pool.run("makeParcels", 42);
    await pool.close();
    for (const address of parcels) {
      expect(runtime.exports.takeParcel(address, plain)).toBe(42);
      expectCode(() => runtime.exports.takeParcel(address, plain), "ERR_BAD_ADDRESS");
    }
  });

  test("is the same heap as runtime.alloc's", async () => {
    const { runtime, pool } = await start(wasm, 1);
    const address = runtime.alloc(4);
    expect(await pool.run("takeParcel", address, true)).toBe(0);
    expectCode(() => runtime.free(address), "ERR_BAD_ADDRESS");
  });
});
