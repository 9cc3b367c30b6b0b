// The copies of the core that other builds carry, against core.wasm, which is what `verify` checks.

import { readFileSync } from "node:fs";
import { inflateSync } from "node:zlib";
import { expect, test } from "vitest";
import loadWabt from "wabt";
import { Reader } from "../../dist/src/workload/reader.js";

const built = (name) => readFileSync(new URL(`../../dist/${name}`, import.meta.url));
const wabt = await loadWabt();

/** They come last. Those of an object file would make wabt print symbols in place of indices. */
function withoutCustomSections(binary) {
  const reader = new Reader(binary, 8);
  while (reader.at < binary.length && binary[reader.at] !== 0) {
    reader.byte();
    reader.vector();
  }
  return binary.subarray(0, reader.at);
}

/** A module's functions by index, and what it exports or has as a symbol. */
function read(binary) {
  const print = (bytes) =>
    wabt.readWasm(new Uint8Array(bytes), { threads: true }).toText({ inlineExport: false });
  const fields = (text, kind) =>
    text
      .split(/\n(?= {2}\()/)
      .filter((field) => new RegExp(`^ {2}\\((import \\S+ \\S+ \\()?${kind} `).test(field));
  const text = print(withoutCustomSections(binary));
  const symbols = fields(print(binary), "func").map((field, index) => [
    /\$mcs_core_(\w+)/.exec(field.split("\n")[0])?.[1],
    index,
  ]);
  const exports = Array.from(text.matchAll(/\(export "(\w+)" \(func (\d+)/g), ([, name, index]) => [
    name,
    Number(index),
  ]);
  return {
    functions: fields(text, "func"),
    entries: new Map([...symbols.filter(([name]) => name), ...exports]),
  };
}

const core = read(built("core.wasm"));

/** The static library calls these through native/heap.c. */
const HEAP = ["tryAllocate", "blockSize", "deallocate"];

/**
 * Walks both call graphs from each entry of `copy`, and expects the same instructions in step. Indices
 * may differ, but must correspond one to one. Returns the functions of the core that it has met.
 */
function expectSameCode(copy, entries) {
  const [functions, globals] = [new Map(), new Map()];
  const pair = (pairs, ours, theirs) => {
    expect([...pairs].filter(([one, other]) => (one === ours) !== (other === theirs))).toEqual([]);
    pairs.set(ours, theirs);
  };
  const linesOf = ({ functions }, index) =>
    functions[index]
      .replace(/\(;\d+;\)|\(type \d+\)|"(mcs|env)" "(mcs_host_)?/g, "")
      .replace(/\)+\s*$/, "")
      .replace(/call (\d+)/g, (call, callee) => {
        const [, hook] = /"mcs_host_(\w+)"/.exec(functions[callee]) ?? [];
        if (hook === "wait" || hook === "notify") return `memory.atomic.${hook.replace("wait", "wait32")}`;
        return HEAP.includes(hook) ? `call ${copy.entries.get(hook)}` : call;
      })
      // A global that is a float may be kept as its bits.
      .replace(/(?<=global\.get \d+)\s+f64\.reinterpret_i64|i64\.reinterpret_f64\s+(?=global\.set)/g, "")
      .split(/\s*\n\s*/);
  for (const name of entries) pair(functions, core.entries.get(name), copy.entries.get(name));
  for (const [ours, theirs] of functions) {
    const [expected, actual] = [linesOf(core, ours), linesOf(copy, theirs)];
    const indexed = /^(call|global\.[gs]et) (\d+)$/;
    const shapeOf = (lines) => lines.map((line) => line.replace(indexed, "$1"));
    expect(shapeOf(actual)).toEqual(shapeOf(expected));
    for (const [at, line] of expected.entries()) {
      const [, op, index] = indexed.exec(line) ?? [];
      if (op) pair(op === "call" ? functions : globals, Number(index), Number(indexed.exec(actual[at])[2]));
    }
  }
  return functions;
}

test("the static library has every function of the core, with calls in place of its wait and its notifies", () => {
  const met = expectSameCode(read(built("native/core.o")), core.entries.keys());
  expect(met.size).toBe(core.functions.length);
});

test("the browser build has the core's own functions, and all of the C ABI", () => {
  const copy = read(inflateSync(Buffer.from(/"([\w+/=]{1000,})"/.exec(built("browser.js"))[1], "base64")));
  expect(expectSameCode(copy, copy.entries.keys()).size).toBe(copy.functions.length);
  const declared = readFileSync(new URL("../../src/thread/core.ts", import.meta.url), "utf8");
  const needed = [...core.entries.keys()].filter(
    (name) => name.startsWith("mcs_") || declared.includes(` ${name}(`),
  );
  expect(needed.filter((name) => !copy.entries.has(name))).toEqual([]);
});

test("one changed instruction is noticed", () => {
  const copy = read(built("native/core.o"));
  const index = copy.entries.get("pthreadGrab");
  copy.functions[index] = copy.functions[index].replace("cmpxchg", "xchg");
  expect(() => expectSameCode(copy, ["pthreadGrab"])).toThrow();
});
