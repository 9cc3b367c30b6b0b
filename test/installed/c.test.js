// The header and the command line of docs/abi.md, through clang.

import { cp, readFile } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test, vi } from "vitest";
import { FIXTURES, project, run } from "./support.js";

const installed = join(project, "node_modules/mcs-wasm");

test.each([
  ["C", "-std=c99 -pedantic"],
  ["unoptimised C++", "-x c++ -O0"],
])("%s uses every primitive on a pool", async (_, flags) => {
  const manual = await readFile(join(installed, "docs/abi.md"), "utf8");
  const [, command] = manual.match(/```sh\n(clang [\s\S]*?)\n```/);
  await cp(join(FIXTURES, "abi.c"), join(project, "work.c"));
  await run(project, "sh", "-ec", command.replace("work.c", `-Wall -Wextra -Werror ${flags} work.c`));

  const { Runtime } = await import(pathToFileURL(join(installed, "dist/src/index.js")).href);
  const runtime = await Runtime.create({ wasm: join(project, "work.wasm") });
  onTestFinished(() => runtime.close());
  const pool = await runtime.spawn({ threads: 3 });
  expect(runtime.exports.get_total()).toBe(1001);
  const led = await pool.runAll("contend", 2000);
  expect(led[0] + led[1] + led[2]).toBe(5);
  expect(runtime.exports.get_total()).toBe(1002 + 3 * 7 * 2000);
  expect(await pool.runAll("keep_apart")).toEqual([7, 8, 9]);

  const refusal = { code: "ERR_NOT_OWNER", message: expect.stringContaining("ledger") };
  await expect(pool.run("misuse")).rejects.toMatchObject(refusal);
  await expect(pool.run("die_holding")).rejects.toThrow("unreachable");
  expect([await pool.run("take_and_recover"), await pool.run("take_and_recover")]).toEqual([-4, 0]);
  const printed = vi.spyOn(console, "error").mockImplementationOnce(() => {});
  runtime.exports.report_holding();
  expect(printed).toHaveBeenLastCalledWith(expect.stringMatching(/^Mutex at \d+\n {2}held by main/));
  expect(await pool.run("try_all")).toBe(1023);
  runtime.exports.hold_all();
  expect(await pool.run("try_all")).toBe(0);
  expect(runtime.exports.get_total()).toBe(1002 + 3 * 7 * 2000);
});
