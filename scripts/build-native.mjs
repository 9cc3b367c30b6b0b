// Turns core.wasm into an object file for wasm-ld, and assembly/layout.ts into a header for native/.
//
// Each function keeps its instructions, but for these. A wait and a notify become calls of native/sleep.c,
// a call of the heap goes through native/heap.c, and a global that is a float is kept as its bits.
// An export `name` is the symbol `mcs_core_name`, and an import is `mcs_host_name`.

import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { assemble, readCore, toText } from "./core-text.mjs";

/** The exports whose callers in the core call the host's namesake instead, and their types. */
const HEAP = {
  tryAllocate: "(param i32 i32 i32) (result i32)",
  blockSize: "(param i32 i32) (result i32)",
  deallocate: "(param i32 i32)",
};

const HOOKS = Object.entries({
  wait: "(param i32 i32 i64) (result i32)",
  notify: "(param i32 i32) (result i32)",
  ...HEAP,
}).map(([name, type]) => `  (import "env" "mcs_host_${name}" (func $mcs_host_${name} ${type}))`);

/** A Wasm global belongs to one instance, and so to one worker. C has no way to name one. See native/core.h. */
const WORKER_VARIABLES = ["thread", "isDirect", "wait"];
const WORKER = {
  globals: [
    ...WORKER_VARIABLES.map((name) => `  (global $mcs.${name} (mut i32) (i32.const 0))`),
    "  (global $mcs.moduleId i32 (i32.const 1))",
  ],
  functions: WORKER_VARIABLES.flatMap((name) => [
    `  (func $mcs_core_${name} (result i32) global.get $mcs.${name})`,
    `  (func $mcs_core_set${name[0].toUpperCase()}${name.slice(1)} (param i32) local.get 0 global.set $mcs.${name})`,
  ]),
};

/** The linker, and then wasm-opt, allow only what some object has declared. */
const FEATURES = ["atomics", "bulk-memory", "mutable-globals", "nontrapping-fptoint", "sign-ext"];

/** @returns {number[]} */
function featuresSection() {
  const counted = (bytes) => [bytes.length, ...bytes];
  const list = FEATURES.flatMap((name) => [...Buffer.from("+"), ...counted(Buffer.from(name))]);
  return [0, ...counted([...counted(Buffer.from("target_features")), FEATURES.length, ...list])];
}

/**
 * Emscripten reads the linked module for inline JS and exported variables, and fails on a global that is a float.
 * @param {string} text
 * @returns {string}
 */
function withoutFloatGlobals(text) {
  const widths = new Map();
  const integral = text
    .replace(/\(global (\S+) \(mut f(\d+)\) \(f\d+\.const 0x0p\+0 /g, (_, name, width) => {
      widths.set(name, width);
      return `(global ${name} (mut i${width}) (i${width}.const 0 `;
    })
    .replace(/global\.([gs]et) (\$[^\s)]+)/g, (access, verb, name) => {
      const width = widths.get(name);
      if (!width) return access;
      return verb === "get"
        ? `${access} f${width}.reinterpret_i${width}`
        : `i${width}.reinterpret_f${width} ${access}`;
    });
  const left = /\(global .*\(f\d+\.const.*/.exec(integral);
  if (left) throw new Error(`A float global of the core must be a variable that starts at 0: ${left[0]}`);
  return integral;
}

/**
 * @param {Uint8Array} binary
 * @returns {Uint8Array}
 */
export function toObject(binary) {
  const core = readCore(binary);
  const symbols = new Map([...core.exports].map(([key, name]) => [name, `$mcs_core_${key}`]));
  if (symbols.size !== core.exports.size) throw new Error("Two exports of the core share a function.");
  const head = core.head
    .filter((line) => !/^ {2}\(import .*\(global /.test(line))
    .map((line) =>
      line
        .replace('"env" "memory"', '"env" "__linear_memory"')
        .replace(/"mcs" "(\w+)" \(func (\S+)/, (_, key, name) => {
          symbols.set(name, `$mcs_host_${key}`);
          return `"env" "mcs_host_${key}" (func ${name}`;
        }),
    );
  const heapCalls = new Map(
    Object.keys(HEAP).map((key) => [`call ${core.exports.get(key)}`, `call $mcs_host_${key}`]),
  );
  const text = toText({
    head: [...head, ...HOOKS],
    functions: new Map([...core.functions, ...WORKER.functions.entries()]),
    globals: [...core.globals, ...WORKER.globals],
    exports: new Map(),
  })
    .replace(/call \$[^\s)]+/g, (call) => heapCalls.get(call) ?? call)
    .replace(/memory\.atomic\.(wait|notify)(32)?(?=\n|\))/g, "call $$mcs_host_$1")
    .replace(/\$[^\s)]+/g, (name) => symbols.get(name) ?? name);
  if (/memory\.atomic\./.test(text)) throw new Error("A wait or a notify of the core has an offset.");
  return Uint8Array.from([
    ...assemble(withoutFloatGlobals(text), { relocatable: true }),
    ...featuresSection(),
  ]);
}

/**
 * @param {Record<string, Record<string, string | number>>} layout
 * @returns {string} With `Thread.Life` as `Thread_Life`.
 */
function toHeader(layout) {
  const members = Object.entries(layout).flatMap(([owner, fields]) =>
    Object.entries(fields)
      .filter(([, value]) => typeof value === "number")
      .map(([field, value]) => `  ${owner}_${field} = ${value},\n`),
  );
  return `// Made from assembly/layout.ts.\n#pragma once\n\nenum {\n${members.join("")}};\n`;
}

/**
 * @param {string} dist It already has the compiled TypeScript.
 * @param {Uint8Array} core
 * @returns {Promise<void>}
 */
export async function buildNative(dist, core) {
  await mkdir(join(dist, "native"), { recursive: true });
  await writeFile(join(dist, "native/core.o"), toObject(core));
  const layout = await import(pathToFileURL(join(dist, "assembly/layout.js")).href);
  await writeFile(join(dist, "native/layout.h"), toHeader(layout));
}
