// A memory that something else owns.

import { beforeAll, expect, test } from "vitest";
import { Mutex, Runtime } from "../../dist/src/index.js";
import { expectCode } from "../support/runtime.js";
import { build, failure, MIB, start } from "./support.js";

const FOREIGN = 0xa5;

function foreignMemory() {
  const memory = new WebAssembly.Memory({ initial: 128, maximum: 256, shared: true });
  new Uint8Array(memory.buffer).fill(FOREIGN);
  return memory;
}

const adopt = (wasm, memory, region) => start(wasm, 2, { memory, region, memoryBytes: undefined });

function expectUntouched(memory, { address, size }) {
  const bytes = new Uint8Array(memory.buffer);
  expect(bytes.length).toBe(8 * MIB);
  expect(bytes.findIndex((byte, at) => byte !== FOREIGN && (at < address || at >= address + size))).toBe(-1);
}

let wasm;
beforeAll(async () => {
  wasm = await build("state", { flags: ["--memoryBase", String(2 * MIB)] });
});

test("is written only inside the region, even when that is full", async () => {
  const [memory, region] = [foreignMemory(), { address: MIB + 3, size: 100_001 }];
  const { runtime, pool } = await adopt(undefined, memory, region);
  const [mutex, counter] = [new Mutex(runtime, { name: "adopted" }), runtime.alloc(4)];
  await pool.runAll("count", mutex.address, counter, 10_000);
  expect(new Int32Array(memory.buffer)[counter / 4]).toBe(20_000);
  expectCode(() => {
    for (;;) runtime.alloc(1);
  }, "ERR_OUT_OF_MEMORY");
  await runtime.close();
  expectUntouched(memory, region);
});

test("runs a workload whose static data lies in the region", async () => {
  const [memory, region] = [foreignMemory(), { address: 2 * MIB, size: 4 * MIB }];
  const { runtime, pool } = await adopt(wasm, memory, region);
  expect(runtime.exports.bumpStatics()).toEqual([101, 1, 2]);
  expect(await pool.run("bumpStatics")).toEqual([102, 2, 3]);
  expect(await pool.runAll("churn", 1e5, 100)).toEqual([1e7, 1e7]);
  await runtime.close();
  expectUntouched(memory, region);
});

test("refuses a workload whose static data lies outside the region", async () => {
  const memory = foreignMemory();
  for (const address of [MIB / 2, 4 * MIB]) {
    await expect(Runtime.create({ wasm, memory, region: { address, size: MIB } })).rejects.toMatchObject(
      failure("ERR_BAD_ADDRESS", "memoryBase"),
    );
  }
  expectUntouched(memory, { address: 0, size: 0 });
});

test("and the other memory options are checked", async () => {
  const memory = foreignMemory();
  const region = { address: 1024, size: MIB };
  for (const [options, code, message] of [
    [{ memory }, "ERR_BAD_ARGUMENT", "region"],
    [{ region }, "ERR_BAD_ARGUMENT", "memory"],
    [{ memory: new WebAssembly.Memory({ initial: 32 }), region }, "ERR_BAD_ARGUMENT", "shared: true"],
    [{ memory, region, maxMemoryBytes: MIB }, "ERR_BAD_ARGUMENT", "leave out"],
    [{ memory, region: { address: 1024, size: 100 } }, "ERR_BAD_ARGUMENT", "region.size"],
    [{ memory, region: { address: 0, size: MIB } }, "ERR_BAD_ADDRESS", "region"],
    [{ memory, region: { address: 8 * MIB - 8, size: MIB } }, "ERR_BAD_ADDRESS", "region"],
    [{ memoryBytes: 2 ** 32 }, "ERR_BAD_ARGUMENT", "memoryBytes"],
    [{ memoryBytes: 2 * MIB, maxMemoryBytes: MIB }, "ERR_BAD_ARGUMENT", "maxMemoryBytes"],
  ])
    await expect(Runtime.create(options)).rejects.toMatchObject(failure(code, message));
});
