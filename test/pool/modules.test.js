// Which functions of a module are its tasks.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { scratchFolder } from "../support/runtime.js";
import { poolOf } from "./support.js";

async function poolOn(name, source) {
  const module = join(scratchFolder(), name);
  writeFileSync(module, source);
  return (await poolOf(1, { module })).pool;
}

test.each([
  ["a literal", "module.exports = { base: 1, add(runtime, n) { return this.base + n; } };"],
  ["assignments", "exports.base = 1; exports.add = function (runtime, n) { return this.base + n; };"],
  ["an instance", "module.exports = new (class { base = 1; add(runtime, n) { return this.base + n; } })();"],
  ["a function", 'module.exports = Object.assign(() => {}, { ["a" + "dd"]: (runtime, n) => 1 + n });'],
])("CommonJS exports that are %s", async (_, source) => {
  const pool = await poolOn("tasks.cjs", source);
  expect(await pool.run("add", 2)).toBe(3);
  for (const name of ["toString", "constructor", "call"])
    await expect(pool.run(name)).rejects.toMatchObject({ code: "ERR_BAD_ARGUMENT" });
});

test("a module that has lost its exports is said to have none", async () => {
  await expect((await poolOn("tasks.mjs", "")).run("add")).rejects.toThrow("exports no function");
});
