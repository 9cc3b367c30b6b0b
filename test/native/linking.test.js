// What links with `mcs-wasm flags`, what is refused, and how a user can tell.

import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { emscripten, libraryFlags } from "../launch/emscripten.mjs";
import { build, checkProgram, fixture, IS_RECENT, PASSED, runCase, scratch } from "./support.js";

const flags = await libraryFlags("--pthread");

describe.runIf(IS_RECENT)("on a recent Emscripten", () => {
  test.each(["dlmalloc", "emmalloc", "mimalloc"])(
    "inline JS and an exported variable link, with %s",
    async (name) => {
      const script = await build(
        "linking.c",
        `${name}.js`,
        "-O2",
        `-sMALLOC=${name}`,
        "-sINITIAL_MEMORY=256MB",
        ...flags,
      );
      expect(await runCase(script, "count")).toEqual(PASSED);
      expect(await checkProgram(script, "--pthread")).toMatchObject({ status: 0 });
    },
    240_000,
  );

  // Without the system's libraries, which would take minutes to build first.
  test.each(["MEMORY64", "MAIN_MODULE", "SIDE_MODULE"])("%s is refused by name", async (setting) => {
    const output = join(scratch, setting === "SIDE_MODULE" ? "refused.wasm" : "refused.js");
    await expect(
      emscripten(fixture("linking.c"), output, [`-s${setting}`, "-nostdlib", ...flags]),
    ).rejects.toMatchObject({
      stderr: expect.stringMatching(new RegExp(`mcs-wasm does not support .*${setting}`)),
    });
  });
});

test("--check tells a program with the locks from one without", async () => {
  const stock = await build("linking.c", "stock.js", "-O2");
  const named = await build(
    "linking.c",
    "named.js",
    "-O2",
    "-Wl,--export=mcs_report",
    ...(await libraryFlags()),
  );
  expect(await checkProgram(stock)).toMatchObject({
    status: 1,
    stdout: expect.stringContaining("does not have"),
  });
  expect(await checkProgram(named)).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("are Emscripten's"),
  });
  expect(await checkProgram(named, "--pthread")).toMatchObject({ status: 1 });
  expect(await checkProgram(fixture("linking.c"))).toMatchObject({ status: 2, stdout: "" });
});
