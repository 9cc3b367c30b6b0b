// The preset in the set-ups that people build with, and the modules that come out of them.

import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import binaryen from "assemblyscript/binaryen";
import { expect, test } from "vitest";
import loadWabt from "wabt";
import { checkVersion } from "../../dist/src/tools/preset/compiler.js";
import { createRuntime, fixture, scratchFolder } from "../support/runtime.js";
import { buildProject, ROOT, startProject } from "./support.js";

const MIB = 2 ** 20;
const GLOBAL_LOCK =
  'import { Mutex } from "mcs-wasm/assembly"; const lock = new Mutex(); export function where(): usize { return lock.address; }';

test("a second copy of the compiler, and files that another transform adds, still share one lock", async () => {
  const other = join(scratchFolder(), "other copy (1)/node_modules");
  cpSync(join(ROOT, "node_modules/assemblyscript"), join(other, "assemblyscript"), { recursive: true });
  for (const name of ["binaryen", "long"])
    symlinkSync(join(ROOT, "node_modules", name), join(other, name), "junction");
  const added = `${GLOBAL_LOCK.replace("where", "whereAdded")} const list = [1]; export function grow(): i32 { return list.push(2); }`;
  const files = {
    "main.ts": GLOBAL_LOCK,
    "adder.mjs": `export default class { afterParse(parser) { parser.parseFile(${JSON.stringify(added)}, "added.ts", true); } }`,
  };
  const settings = { asc: join(other, "assemblyscript/bin/asc.js"), options: { transform: ["./adder.mjs"] } };
  const { runtime, pool } = await startProject(files, settings);
  for (const name of ["where", "whereAdded"])
    expect(await pool.runAll(name)).toEqual(Array(2).fill(runtime.exports[name]()));
  expect([runtime.exports.grow(), ...(await pool.runAll("grow"))]).toEqual([2, 2, 2]);
});

test("operands survive a collection that a later one starts", async () => {
  const source = `
    class Box { constructor(public value: i32) {} }
    function text(value: i32): string { return "n" + value.toString(); }
    function flag(value: i32): bool { return text(value).length > 0; }
    function box(): Box { return new Box(1); }
    export function pick(value: i32): string { return select<string>(text(value), text(value + 1), flag(value)); }
    export function pickSecond(value: i32): string { return select(text(value), text(value + 1), !flag(value)); }
    export function isSame(): bool { return box() == box(); }`;
  const { runtime } = await startProject({ "main.ts": source }, { options: { use: ["MCS_GC_STRESS=1"] } });
  const { pick, pickSecond, isSame } = runtime.exports;
  expect([pick(7), pickSecond(7), isSame()]).toEqual(["n7", "n8", false]);
});

test("a reserved export is an error, and bindings a warning", async () => {
  const { wasm, messages } = await buildProject(
    { "main.ts": "export function table(): void {}" },
    { options: { bindings: ["esm"] } },
  );
  expect(wasm).toBeUndefined();
  expect(messages).toMatch(/ERROR.*export name "table"[\s\S]*main\.ts\(1,/);
  expect(messages).toMatch(/WARNING.*"bindings"/);
});

test("the compiler's version is checked", () => {
  const check = (bundleMinorVersion, bundlePatchVersion) =>
    checkVersion({ bundleMajorVersion: 0, bundleMinorVersion, bundlePatchVersion });
  expect(check(28, 20)).toBeUndefined();
  expect(check(28, 21)).toMatch(/tested with AssemblyScript 0\.28\.20, and this is 0\.28\.21/);
  for (const version of [
    [28, 19],
    [27, 30],
    [29, 20],
  ])
    expect(() => check(...version)).toThrow(/Install assemblyscript@/);
});

test("a module is laid out alike from its bytes and compiled, works optimised, and is refused stripped", async () => {
  const source = `
    const big = memory.data(${3 * MIB}); let scale = 0; scale = 7;
    export function get(): i32 { store<i32>(big + ${3 * MIB - 4}, 1); return scale; }
    export function turn(): f64 { return Math.PI * Math.max(1, 2); }
    export function random(): Uint8Array { const bytes = new Uint8Array(70000); crypto.getRandomValues(bytes); return bytes; }
    export function quit(): void { process.exit(3); }`;
  const { wasm, messages } = await buildProject(
    { "main.ts": source },
    { options: { maximumMemory: 128, use: ["Math=JSMath"] } },
  );
  expect(messages).toBe("");
  const optimised = binaryen.readBinary(wasm);
  optimised.setFeatures(
    binaryen.Features.Atomics |
      binaryen.Features.BulkMemory |
      binaryen.Features.BulkMemoryOpt |
      binaryen.Features.MutableGlobals |
      binaryen.Features.SignExt |
      binaryen.Features.NontrappingFPToInt,
  );
  optimised.optimize();
  const layouts = [];
  for (const form of [wasm, new WebAssembly.Module(wasm), optimised.emitBinary()]) {
    const runtime = await createRuntime({ wasm: form, memoryBytes: undefined });
    layouts.push([runtime.memory.buffer.byteLength, runtime.alloc(8)]);
    expect([runtime.exports.get(), runtime.exports.turn()]).toEqual([7, Math.PI * 2]);
    expect(new Set(runtime.exports.random().subarray(66_000)).size).toBeGreaterThan(200);
    expect(runtime.exports.quit).toThrow(/process\.exit\(3\)/);
  }
  expect(layouts).toEqual(Array(3).fill([8 * MIB, layouts[0][1]]));

  const wabt = await loadWabt();
  const text = wabt.readWasm(new Uint8Array(wasm), { threads: true }).toText({});
  const stripped = wabt.parseWat("stripped.wat", text, { threads: true }).toBinary({}).buffer;
  await expect(createRuntime({ wasm: stripped })).rejects.toMatchObject({
    code: "ERR_BAD_MODULE",
    message: expect.stringContaining("wasm-strip"),
  });
  optimised.removeExport("__stack_low");
  await expect(createRuntime({ wasm: optimised.emitBinary() })).rejects.toMatchObject({
    code: "ERR_BAD_MODULE",
    message: expect.stringContaining("__stack_low"),
  });
});

test("painting over low memory is named, and a failure under a JS task replaces the worker", async () => {
  const source = `
    let half = 0;
    export function paint(from: usize, bytes: usize): void { for (let at = from; at < from + bytes; at += 4) store<u32>(at, 0x07ff07ff); }
    export function fail(): void { half = 1; throw new Error("on purpose"); }
    export function peek(): i32 { return half; }`;
  const { wasm } = await buildProject({ "main.ts": source });
  const named = { code: "ERR_BAD_ADDRESS", message: expect.stringContaining("memoryBase") };
  for (const [from, bytes] of [
    [0, 20_000],
    [0, 4 * MIB],
    [65_536, 4 * MIB],
  ]) {
    const runtime = await createRuntime({ wasm });
    const pool = await runtime.spawn({ threads: 2 });
    await expect(pool.runAll("paint", from, bytes)).rejects.toMatchObject(named);
    await expect(pool.run("peek")).rejects.toMatchObject(named);
    expect(() => runtime.alloc(8)).toThrow(expect.objectContaining(named));
  }

  const pool = await (await createRuntime({ wasm })).spawn({ threads: 1, module: fixture("tasks.js") });
  await expect(pool.run("callExport", "fail", false)).rejects.toMatchObject({ code: "ERR_ABORT" });
  expect(await pool.run("peek")).toBe(0);
  expect(await pool.run("callExport", "fail", true)).toBe("ERR_ABORT");
  expect(await pool.run("peek")).toBe(0);
});

test("memory.fill and memory.copy work on a block that another thread has just grown the memory for", async () => {
  const source = `
    export function follow(slot: usize, rounds: i32): void {
      for (let round = 0; round < rounds; round++) {
        let address: usize;
        do address = atomic.xchg<usize>(slot, 0); while (address == 0);
        if (round & 1) memory.fill(address, 1, 100 + round); else memory.copy(address, slot, 100 + round);
        atomic.add<i32>(slot, 1, 4);
        atomic.notify(slot + 4, 1);
      }
    }`;
  const { wasm } = await buildProject({ "main.ts": source });
  const runtime = await createRuntime({ wasm, memoryBytes: MIB, maxMemoryBytes: 256 * MIB });
  const pool = await runtime.spawn({ threads: 1 });
  const words = new Int32Array(runtime.memory.buffer, runtime.alloc(256), 2);
  const following = pool.run("follow", words.byteOffset, 60);
  for (let round = 0; round < 60; round++) {
    Atomics.store(words, 0, runtime.alloc(MIB) + MIB - 256);
    await Promise.race([Atomics.waitAsync(words, 1, round).value, following]);
  }
  await following;
  expect(words[1]).toBe(60);
});
