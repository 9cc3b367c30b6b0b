// include/mcs.h and docs/abi.md against the core that ships. test/installed/c.test.js compiles the header.

import { readFile } from "node:fs/promises";
import { expect, test } from "vitest";
import loadWabt from "wabt";
import { Status } from "../../dist/assembly/layout.js";
import { Barrier, Condvar, McsLock, Mutex, Once, RwLock, Semaphore } from "../../dist/src/index.js";
import { local } from "./support.js";

const header = await readFile(local("../../include/mcs.h"), "utf8");
const manual = await readFile(local("../../docs/abi.md"), "utf8");

/** The `mcs_` exports of core.wasm, each with its type as `i32 f64 -> i32`. */
async function coreFunctions() {
  const bytes = new Uint8Array(await readFile(local("../../dist/core.wasm")));
  const text = (await loadWabt()).readWasm(bytes, { threads: true }).toText({ inlineExport: false });
  const types = Array.from(text.matchAll(/\(export "(mcs_\w+)" \(func (\d+)\)\)/g), ([, name, index]) => {
    const [head] = text.match(new RegExp(`\\(func \\(;${index};\\).*`));
    const part = (key) => head.match(`\\(${key} ([^)]*)\\)`)?.[1] ?? "";
    return [name, `${part("param")} -> ${part("result")}`];
  });
  return Object.fromEntries(types);
}

function wasmType(declaration) {
  if (declaration.trim() === "void") return "";
  return declaration.trim().startsWith("double") ? "f64" : "i32";
}

test("the header declares exactly the core's functions and the host's one, with their types", async () => {
  const declared = Array.from(
    header.matchAll(/^(\w+ \*?)MCS_IMPORT\((\w+)\)\((.*)\);/gm),
    ([, result, name, parameters]) => [
      name,
      `${parameters.split(",").map(wasmType).join(" ")} -> ${wasmType(result)}`,
    ],
  );
  expect(declared).toContainEqual(["mcs_mutex_try_lock_for", "i32 f64 -> i32"]);
  expect(Object.fromEntries(declared)).toEqual({ ...(await coreFunctions()), mcs_report: " -> " });
});

test("the header's types have the sizes of the classes", () => {
  const sizes = Array.from(header.matchAll(/words\[(\d)\]; \} mcs_(\w+)_t/g), ([, words, name]) => [
    name,
    words * 8,
  ]);
  expect(Object.fromEntries(sizes)).toEqual({
    mutex: Mutex.BYTES,
    fifo: McsLock.BYTES,
    rwlock: RwLock.BYTES,
    condvar: Condvar.BYTES,
    semaphore: Semaphore.BYTES,
    barrier: Barrier.BYTES,
    once: Once.BYTES,
  });
});

test("the header's statuses are the core's", () => {
  const errors = Array.from(header.matchAll(/MCS_ERR_(\w+) = (-\d+)/g), ([, name, value]) => [name, value]);
  expect(errors).toHaveLength(10);
  for (const [name, value] of errors) expect(Status[value].toUpperCase()).toBe(name.replaceAll("_", ""));
});

test("the manual lists every function", async () => {
  expect(Object.keys(await coreFunctions()).filter((name) => !manual.includes(`\`${name}(`))).toEqual([]);
});
