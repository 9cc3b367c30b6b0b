// C++ on libc++ and malloc, with Emscripten's locks and with ours.

import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { emscripten, libraryFlags } from "../launch/emscripten.mjs";
import { expectSilence, lineOf, local, onlyFinding, scratch } from "./support.js";

const builds = {};
beforeAll(async () => {
  const flags = {
    named: ["-O0", "-gsource-map", "--source-map-base", "./"],
    optimised: ["-O3", "-gsource-map", "-msimd128", "-fwasm-exceptions", "-sPROXY_TO_PTHREAD"],
    ours: ["-O2", "-g2", ...(await libraryFlags("--pthread"))],
  };
  const common = ["-std=c++17", "-sPTHREAD_POOL_SIZE=8", "-sINITIAL_MEMORY=64MB"];
  await Promise.all(
    Object.entries(flags).map(async ([name, own]) => {
      builds[name] = await emscripten(local("fixtures/threads.cpp"), join(scratch, `${name}.js`), [
        ...common,
        ...own,
      ]);
    }),
  );
}, 600_000);

test.each(["named", "optimised", "ours"])("a correct program is silent: %s", async (build) => {
  const { watched } = await expectSilence("--runs", "2", builds[build], "correct");
  expect(watched.threads).toBeGreaterThan(3);
});

test("a race has its line, and its kind of memory", async () => {
  const place = {
    file: expect.stringMatching(/threads\.cpp$/),
    line: lineOf("fixtures/threads.cpp", "racy_static"),
  };
  const race = (name) => onlyFinding(builds.named, name);
  expect(await race("racy_static")).toMatchObject({
    region: { kind: "static data" },
    accesses: [place, place],
  });
  expect(await race("racy_heap")).toMatchObject({
    region: { kind: "heap block", bytes: 100 },
    accesses: [{ bytes: 2 }, {}],
  });
  expect(await race("racy_stack")).toMatchObject({ region: { kind: "stack", thread: "main" } });
});

test.each([
  ["named", "racy_across_malloc"],
  ["named", "racy_readers"],
  ["named", "racy_after_failed_try"],
  ["optimised", "racy_across_malloc"],
  ["optimised", "racy_across_sleep"],
  ["ours", "racy_across_sleep"],
  ["optimised", "racy_two_locks"],
])("a race is found in the %s build: %s", async (build, name) => {
  expect(await onlyFinding(builds[build], name)).toMatchObject({ kind: "race" });
});

test("under --pthread, a std::mutex is one of our locks", async () => {
  const held = { locks: [{ kind: "Mutex" }] };
  expect(await onlyFinding(builds.ours, "racy_two_locks")).toMatchObject({ accesses: [held, held] });
  expect(await onlyFinding(builds.ours, "inversion")).toMatchObject({ kind: "lock order" });
  expect((await onlyFinding(builds.ours, "deadlock")).report).toMatch(
    /^Deadlock:(\n.* waits for Mutex at \d+, held by .*){2}/,
  );
});

test("a deadlock on Emscripten's own mutexes ends the run too", async () => {
  expect((await onlyFinding(builds.optimised, "deadlock")).report).toMatch(
    /^Deadlock:(\n.* waits for the pthread mutex .*){2}$/,
  );
});
