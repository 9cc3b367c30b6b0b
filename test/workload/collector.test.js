// The standard library on many threads, under each kind of build, beside the stock compiler's answers.

import { instantiate } from "@assemblyscript/loader";
import { beforeAll, describe, expect, test } from "vitest";
import { build, buildStock, start } from "./support.js";

const PROGRAMS = ["numbers", "templates", "strings", "arrays", "typedArrays", "sorting", "collections"];

let stock;
beforeAll(async () => {
  const wasm = await buildStock("library", "--runtime stub --exportRuntime");
  stock = (await instantiate(wasm, {})).exports;
});

describe.each([
  ["the preset's own settings", 150, ""],
  ["an optimised build that collects at every allocation", 1, "--use MCS_GC_STRESS=1"],
  ["a debug build that collects at every allocation", 1, "--debug --optimizeLevel 0 --use MCS_GC_STRESS=1"],
  ["a build for size", 20, "--optimizeLevel 2 --shrinkLevel 2 --noAssert --uncheckedBehavior always"],
])("%s", (_, times, flags) => {
  let wasm;
  beforeAll(async () => {
    wasm = await build("library", { flags: flags.split(" ").filter(Boolean) });
  });

  test("gives the single-threaded answers on three threads at once", async () => {
    const { pool } = await start(wasm, 3);
    for (const name of PROGRAMS) {
      const answers = [1, 2, 3].map((seed) => [stock.__getString(stock[name](seed))]);
      expect.soft(await pool.runAll("repeat", name, times).catch(String), name).toEqual(answers);
    }
  });
});
