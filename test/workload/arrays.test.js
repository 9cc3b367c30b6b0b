// runtime.array, and Shared<T>.

import { beforeAll, expect, onTestFinished, test, vi } from "vitest";
import { usedKibibytes } from "../support/heap.js";
import { createRuntime, expectCode } from "../support/runtime.js";
import { build, failure, MIB, startTeam } from "./support.js";

let wasm;
beforeAll(async () => {
  wasm = await build("teams");
});

const TYPES = [
  ["i8", Int8Array],
  ["u8", Uint8Array],
  ["u8", Uint8ClampedArray],
  ["i16", Int16Array],
  ["u16", Uint16Array],
  ["i32", Int32Array],
  ["u32", Uint32Array],
  ["i64", BigInt64Array],
  ["u64", BigUint64Array],
  ["f32", Float32Array],
  ["f64", Float64Array],
];

test("a subarray of each type goes to Wasm and to JS by reference, and comes back so", async () => {
  const { runtime, pool } = await startTeam(wasm, 3);
  for (const [name, Type] of TYPES) {
    const number = Type.name.startsWith("Big") ? BigInt : Number;
    const items = runtime.array(Type, [1, 2, 3, 4].map(number));
    const [fromWasm] = await pool.runAll(`add_${name}`, items.subarray(1, 3));
    const [fromScript] = await pool.runAll("fill", items.subarray(2), number(10));
    fromWasm[0] += number(20);
    fromScript[0] += number(30);
    expect([items.constructor, Array.from(items, Number)]).toEqual([Type, [1, 23, 14, 44]]);
  }
});

test("one of another type, or on other memory, is refused with the cure, and the worker lives on", async () => {
  const { runtime, pool } = await startTeam(wasm, 1);
  const other = await createRuntime({ wasm });
  const own = runtime.array(Float64Array, 2);
  await pool.run("keep", own);
  const strangers = [
    runtime.array(Float32Array, 2),
    new Float64Array(2),
    new Float64Array(new SharedArrayBuffer(16)),
    new Float64Array(runtime.memory.buffer.slice(0, MIB), 0, 2),
    other.array(Float64Array, 2),
    [1, 2],
    own.byteOffset,
    null,
  ];
  for (const stranger of strangers)
    await expect(pool.run("read", stranger, 0)).rejects.toMatchObject(
      failure("ERR_BAD_ARGUMENT", /runtime\.array\(Float64Array, values\)/),
    );
  expect(await pool.run("firstKept")).toBe(0);
});

test("an index outside it is an error, and touches nothing", async () => {
  const runtime = await createRuntime({ wasm });
  const items = runtime.array(Float64Array, [5, 6, 7, 8]);
  const inner = items.subarray(1, 3);
  for (const index of [-1, 2, 2 ** 29])
    for (const name of ["read", "write"])
      expect(() => runtime.exports[name](inner, index)).toThrow(
        `Index ${index} is out of range for a Shared of length 2`,
      );
  expect([...items, runtime.exports.addressOf(inner)]).toEqual([5, 6, 7, 8, inner.byteOffset]);
});

test("it can be null, and be kept in a global, a field, an array and a map", async () => {
  const { exports } = await createRuntime({ wasm }).then((runtime) => {
    const [from, to] = [runtime.array(Uint8Array, [1, 2]), runtime.array(Uint8Array, 2)];
    runtime.exports.invert([from, to]);
    expect([...to]).toEqual([254, 253]);
    expect(runtime.exports.keep(runtime.array(Float64Array, [1.5]))).toBe(null);
    return runtime;
  });
  exports.__collect();
  expect([exports.firstKept(), ...exports.keep(null)]).toEqual([1.5, 1.5]);
  expectCode(() => exports.firstKept(), "ERR_ABORT");
});

test("it survives the memory's growth, and one past the old end reaches workers that were there before", async () => {
  const { runtime, pool } = await startTeam(wasm, 2, { memoryBytes: 2 * MIB, maxMemoryBytes: 64 * MIB });
  const early = runtime.array(Int32Array, [1]);
  const late = runtime.array(Int32Array, 4 * MIB).subarray(-1);
  for (const items of [early, late]) await pool.runAll("add_i32", items);
  expect([early[0], late[0], (await pool.run("add_i32", late))[0]]).toEqual([2, 1, 2]);
  runtime.free(early);
});

test("it is made from a length or any list, and bad input allocates nothing", async () => {
  const runtime = await createRuntime();
  const made = [0, 2, new Set([3]), Float32Array.of(4.5), { length: 1, 0: 300 }].map((source) => [
    ...runtime.array(Uint8ClampedArray, source),
  ]);
  expect(made).toEqual([[], [0, 0], [3], [4], [255]]);
  const before = usedKibibytes(runtime);
  for (const source of [-1, 1.5, "12", undefined, new ArrayBuffer(8), Array(9999).fill(1n)])
    expectCode(() => runtime.array(Float64Array, source), "ERR_BAD_ARGUMENT");
  for (const Type of [Array, DataView, undefined, new Uint8Array(1)])
    expectCode(() => runtime.array(Type, 1), "ERR_BAD_ARGUMENT");
  expectCode(() => runtime.array(Float64Array, 2 ** 40), "ERR_OUT_OF_MEMORY");
  expect(usedKibibytes(runtime)).toBe(before);
});

test("any thread's array is freed whole and once, and no part of one is", async () => {
  const { runtime, pool } = await startTeam(wasm, 1);
  const [items] = [runtime.array(Uint8Array, 256), runtime.array(Uint8Array, 1)];
  for (const part of [items.subarray(0, 9), new Uint8Array(4)])
    expectCode(() => runtime.free(part), "ERR_BAD_ARGUMENT");
  for (const part of [items.subarray(64), items.subarray(256)])
    expectCode(() => runtime.free(part), "ERR_BAD_ADDRESS");
  for (const whole of [items, await pool.run("made")]) {
    runtime.free(whole);
    expectCode(() => runtime.free(whole), "ERR_BAD_ADDRESS");
  }
});

test("an ordinary typed array parameter copies, and says so once if it was given shared memory", async () => {
  const { runtime, pool } = await startTeam(wasm, 2);
  const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  expect(await pool.run("paint", new Uint8ClampedArray(1))).toBe(7);
  expect(write).not.toHaveBeenCalled();
  const pixels = runtime.array(Uint8Array, 1);
  for (const _ of [1, 2]) await pool.runAll("paint", pixels);
  expect([pixels[0], ...write.mock.calls.map(String)]).toEqual([
    0,
    expect.stringMatching(/"paint".*Shared<T>/),
  ]);
});
