// Turns core.wasm into an object file for wasm-ld, and assembly/layout.ts into a header for native/.
//
// Each function keeps its instructions, but for two: a wait and a notify become calls of native/sleep.c.
// An export `name` is the symbol `mcs_core_name`, and an import is `mcs_host_name`.

import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { assemble, readCore, toText } from "./core-text.mjs";

const SLEEPING = [
  '  (import "env" "mcs_host_wait" (func $mcs_host_wait (param i32 i32 i64) (result i32)))',
  '  (import "env" "mcs_host_notify" (func $mcs_host_notify (param i32 i32) (result i32)))',
];

/** A Wasm global belongs to one instance, and so to one worker. C has no way to name one. */
const IDENTITY = {
  globals: ["  (global $mcs.thread (mut i32) (i32.const 0))", "  (global $mcs.moduleId i32 (i32.const 1))"],
  functions: [
    "  (func $mcs_core_thread (result i32) global.get $mcs.thread)",
    "  (func $mcs_core_setThread (param i32) local.get 0 global.set $mcs.thread)",
  ],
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
  const text = toText({
    head: [...head, ...SLEEPING],
    functions: new Map([...core.functions, ...IDENTITY.functions.entries()]),
    globals: [...core.globals, ...IDENTITY.globals],
    exports: new Map(),
  })
    .replace(/memory\.atomic\.(wait|notify)(32)?(?=\n|\))/g, "call $$mcs_host_$1")
    .replace(/\$[^\s)]+/g, (name) => symbols.get(name) ?? name);
  if (/memory\.atomic\./.test(text)) throw new Error("A wait or a notify of the core has an offset.");
  return Uint8Array.from([...assemble(text, { relocatable: true }), ...featuresSection()]);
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
