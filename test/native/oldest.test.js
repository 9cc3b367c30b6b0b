// The short test, which CI runs on Emscripten 3.1.6 too.

import { beforeAll, expect, test } from "vitest";
import { libraryFlags } from "../launch/emscripten.mjs";
import { build, casesOf, checkProgram, PASSED, runCase } from "./support.js";

const scripts = {};
beforeAll(async () => {
  const flags = ["-O2", ...(await libraryFlags("--pthread"))];
  for (const name of ["posix.c", "main-thread.cpp", "linking.c"])
    scripts[name] = await build(name, `${name}.js`, ...flags);
});

test.each(
  ["posix.c", "main-thread.cpp", "linking.c"].flatMap((file) => casesOf(file).map((name) => [file, name])),
)("%s: %s", async (file, name) => {
  expect(await runCase(scripts[file], name)).toEqual(PASSED);
});

test("--check finds the locks", async () => {
  expect(await checkProgram(scripts["posix.c"], "--pthread")).toMatchObject({ status: 0 });
});
