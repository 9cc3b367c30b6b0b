// mcs.h and mcs.hpp under Emscripten.

import { beforeAll, expect, test } from "vitest";
import { libraryFlags } from "../launch/emscripten.mjs";
import { build, PASSED, runCase } from "./support.js";

let plain, withPthread;
beforeAll(async () => {
  const flags = ["-std=c++17", "-Wextra", "-sPROXY_TO_PTHREAD"];
  [plain, withPthread] = await Promise.all([
    build("named.cpp", "plain.js", "-O0", "-sASSERTIONS=0", ...flags, ...(await libraryFlags())),
    build(
      "named.cpp",
      "pthread.js",
      "-O2",
      "-sALLOW_MEMORY_GROWTH",
      "-Wno-pthreads-mem-growth",
      ...flags,
      ...(await libraryFlags("--pthread")),
    ),
  ]);
});

test.each(["every_type", "timeouts", "errors", "recovery", "limits", "no_cancellation"])(
  "%s",
  async (name) => {
    expect(await Promise.all([runCase(plain, name), runCase(withPthread, name)])).toEqual([PASSED, PASSED]);
  },
);

test("10,000 short-lived threads use a few records again and again", async () => {
  const { status, stderr } = await runCase(withPthread, "short_lives");
  expect({ status, stderr }).toEqual({ status: 0, stderr: expect.stringMatching(/held by thread \d\d?\n/) });
});

test("names are limited only by the program's heap", async () => {
  const { status, stderr } = await runCase(withPthread, "many_names");
  // The main thread may be waiting for malloc's lock, as it frees the threads that have ended.
  expect({ status, stderr: stderr.replace(/^Mutex at \d+\n( {2}.*\n)*/gm, "") }).toEqual({
    status: 0,
    stderr: expect.stringMatching(/^Mutex "\.{100}19990"\n.*\nMutex "renamed"\n.*\n$/),
  });
});

test("a hung program says who holds what, and a name stays text", async () => {
  const { stderr } = await runCase(plain, "deadlock", /Deadlock:[\s\S]*read by.*\n[\s\S]*read by/);
  expect(stderr).toMatch(
    /Deadlock:\n {2}thread (\d+) waits for Mutex ".*", held by thread (\d+)\n {2}thread \2 waits for Mutex ".*", held by thread \1\n/,
  );
  expect(stderr).toMatch(
    /Mutex "first \\"\\u001b\[31m\\u202e"\n {2}held by thread \d+\n {2}waiting: thread \d+\n/,
  );
  expect(stderr).toMatch(/RwLock at \d+\n {2}read by thread \d+\n/);
});

test("the report covers std::mutex under --pthread", async () => {
  const cycle = /Deadlock:\n( {2}thread \d+ waits for Mutex at \d+, held by thread \d+\n){2}/;
  expect((await runCase(withPthread, "std_deadlock", cycle)).stderr).toMatch(cycle);
});

test("the report shows a std::mutex that its holder locks again", async () => {
  const cycle = /Deadlock:\n {2}thread (\d+) waits for Mutex at \d+, held by thread \1\n/;
  expect((await runCase(withPthread, "std_relock", cycle)).stderr).toMatch(cycle);
});

test("a waiter that has just taken the lock does not wait for itself", async () => {
  const { status, stderr } = await runCase(plain, "stopped_taker");
  expect([status, stderr]).toEqual([0, expect.not.stringContaining("Deadlock")]);
});

test("misuse ends the program with a message that names the lock", async () => {
  const { status, stdout, stderr } = await runCase(plain, "misuse");
  expect(stderr).toContain('mcs-wasm: ERR_NOT_OWNER: This thread does not hold the lock "ledger".');
  expect([status === 0, stdout]).toEqual([false, ""]);
});
