// `mcs-wasm flags --pthread` on programs that know nothing of it.

import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { libraryFlags } from "../launch/emscripten.mjs";
import { build, casesOf, PASSED, runCase } from "./support.js";

let ours, stock;
beforeAll(async () => {
  const flags = await libraryFlags("--pthread");
  [ours, stock] = await Promise.all([
    build("posix.c", "ours.js", "-O1", "-g2", "-sASSERTIONS", "-std=c11", "-D_XOPEN_SOURCE=600", ...flags),
    build("posix.c", "stock.js", "-O1", "-g2", "-sASSERTIONS=0", "-DSTOCK", "-Wno-unused"),
  ]);
});

// That one locks a mutex which it holds, and assertions forbid it. oldest.test.js runs it without them.
const asserted = casesOf("posix.c").filter((name) => name !== "foreign_unlock");

test.each(asserted)("%s follows POSIX", async (name) => {
  const { status, stdout, stderr } = await runCase(ours, name);
  expect({ status, stdout, stderr: stderr.replace(/.*`unwind`.*\n/g, "") }).toEqual(PASSED);
});

test.each(casesOf("posix.c").filter((name) => name !== "cancel_lock"))(
  "%s is what stock does too",
  async (name) => {
    expect(await runCase(stock, name)).toEqual(PASSED);
  },
);

test("none of libc's mutex or condvar is linked in beside ours", () => {
  const libcs = /__private_cond_signal|__pthread_mutex_trylock_owner/;
  const namesIn = (script) => readFileSync(script.replace(/js$/, "wasm"), "latin1");
  expect(libcs.test(namesIn(stock))).toBe(true);
  expect(libcs.test(namesIn(ours))).toBe(false);
});
