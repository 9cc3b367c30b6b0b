// The same small programs on stock Emscripten and with `mcs-wasm flags --pthread`.

import { beforeAll, describe, expect, test } from "vitest";
import { libraryFlags } from "../launch/emscripten.mjs";
import { build, casesOf, IS_RECENT, runCase } from "./support.js";

describe.runIf(IS_RECENT).each([
  ["optimised", ["-O2", "-DNDEBUG"]],
  ["asserting", ["-O1", "-sASSERTIONS"]],
])("%s", (kind, flags) => {
  let stock, ours;
  beforeAll(async () => {
    stock = await build("table.c", `stock-${kind}.js`, ...flags);
    ours = await build("table.c", `ours-${kind}.js`, ...flags, ...(await libraryFlags("--pthread")));
  });

  test.each(casesOf("table.c"))("%s prints what it does on stock", async (name) => {
    const [expected, actual] = [await runCase(stock, name), await runCase(ours, name)];
    expect(actual.stdout).toBe(expected.stdout);
    if (kind === "asserting" && name === "relock") {
      expect(expected.stderr).toContain("deadlock");
      expect(actual.stderr).toContain("mcs-wasm: ERR_DEADLOCK");
      expect(actual.status).toBe(expected.status);
    } else {
      expect([expected.status, actual.status]).toEqual([0, 0]);
      expect(actual.stdout).toMatch(/.\nok\n$/);
    }
  });
});
