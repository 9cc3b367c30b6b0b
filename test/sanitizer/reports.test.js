// What a report says of a C program that was built with -g, and what can be left out of it.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { emscripten } from "../launch/emscripten.mjs";
import { expectSilence, lineOf, local, onlyFinding, sanitize, sanitizeText, scratch } from "./support.js";

const program = join(scratch, "reports.js");
const at = (name) => ({
  function: name,
  file: expect.stringMatching(/reports\.c$/),
  line: lineOf("fixtures/reports.c", name),
});
const from = (name) => ({ stack: expect.arrayContaining([expect.objectContaining(at(name))]) });
const build = (output, ...flags) =>
  emscripten(local("fixtures/reports.c"), output, ["-sPTHREAD_POOL_SIZE=3", ...flags]);

function saved(name, contents) {
  writeFileSync(join(scratch, name), contents);
  return join(scratch, name);
}

beforeAll(() => build(program, "-O1", "-g"), 600_000);

test("an access in libc has the program's line, its global a name, and each thread an origin", async () => {
  const threadCreated = { thread: "main", ...from("start_thread") };
  expect(await onlyFinding(program, "in_libc")).toMatchObject({
    region: { kind: "static data", name: "title" },
    accesses: [
      { ...at("get_title"), threadCreated },
      { ...at("set_title"), inside: "strcpy", threadCreated },
    ],
  });
  const { stdout } = await sanitizeText(program, "in_libc");
  expect(stdout).toMatch(/2 bytes into the global "title":\n/);
  expect(stdout).toMatch(/\n {4}inside strcpy\n {4}in set_title \(.*reports\.c:\d+\)\n/);
});

test("a freed block has where it was allocated and freed", async () => {
  expect(await onlyFinding(program, "after_free")).toMatchObject({
    kind: "use after free",
    region: { kind: "heap block", bytes: 200000, allocated: from("open_block") },
    accesses: [{ function: "use_block" }, { kind: "free", ...at("close_block") }],
  });
});

test("a block that lies where a stack was is a heap block", async () => {
  expect((await onlyFinding(program, "on_old_stack")).region).toMatchObject({
    kind: "heap block",
    bytes: 200000,
  });
});

test("one variable is one finding, with its other places", async () => {
  const { accesses, others } = await onlyFinding(program, "many_places");
  expect([...accesses, ...others].map((place) => place.function).sort()).toEqual([
    "add_one",
    "add_three",
    "add_two",
  ]);
});

test("an inversion names its mutexes", async () => {
  const { orders } = await onlyFinding(program, "inversion");
  expect(orders.map(({ held }) => `${held.kind} ${held.name}`).sort()).toEqual([
    "pthread mutex current",
    "pthread mutex savings",
  ]);
});

test("a read beside a locked write may have been hoisted, and two writes cannot", async () => {
  expect((await sanitizeText(program, "unlocked_read")).stdout).toMatch(/Build with -O1/);
  expect((await sanitizeText(program, "two_races")).stdout).not.toMatch(/-O1/);
});

test("a proxied call of the program's own code is in order with its caller", async () => {
  await expectSilence(program, "proxied");
});

test("a thread that aborts leaves no verdict, though the process ends well", async () => {
  expect(await sanitize(program, "failed_thread")).toMatchObject({
    status: 2,
    problems: [expect.stringMatching(/worker thread \d+ failed: .*tally == 1/)],
  });
});

test("a build with neither names nor lines has no verdict, and is told the flag", async () => {
  expect(await sanitize(await build(join(scratch, "bare.js"), "-O2"), "nothing")).toMatchObject({
    status: 2,
    problems: [expect.stringMatching(/Build it with -g\b/)],
  });
}, 600_000);

test.each([
  ["--suppress", "count_visit"],
  ["--suppressions", saved("function.supp", "\ufeff# Known.\r\n\r\nrace:count_vis\r\n")],
  ["--suppressions", saved("global.supp", "race:^visits$")],
])("suppressing a race hides no other that shares its code: %s", async (...flags) => {
  expect(await sanitize(...flags, program, "two_races")).toMatchObject({
    findings: [{ region: { name: "balance" } }],
    suppressed: 1,
    notes: [],
  });
});

test("a suppression is for its own kind, and one that matches nothing is mentioned", async () => {
  const file = saved("kinds.supp", "race:save\ndeadlock:spend\n");
  expect(await expectSilence("--suppressions", file, program, "inversion")).toMatchObject({
    suppressed: 1,
    notes: [expect.stringMatching(/matched nothing: race:save \(.*line 1\)/)],
  });
});

test.each([
  "execFileSync(process.execPath, args)",
  "spawnSync(process.execPath, args, { env: { NODE_OPTIONS: process.env.NODE_OPTIONS } })",
  "execSync([process.execPath, ...args].join(' '))",
  "spawn(process.execPath, args, { env: { NODE_OPTIONS: process.env.NODE_OPTIONS } })",
  "fork(args[0], [args[1]], { execArgv: [] })",
])("a child process is watched: %s", async (call) => {
  const script = `const args = ${JSON.stringify([program, "in_libc"])}; require("child_process").${call}`;
  expect(await onlyFinding(saved("parent.cjs", script))).toMatchObject({ region: { name: "title" } });
});

test("a child that was not watched leaves no verdict, unless it is ignored", async () => {
  const script = saved(
    "other.cjs",
    `require("child_process").execSync("true"); require(${JSON.stringify(program)})`,
  );
  expect(await sanitize(script, "nothing")).toMatchObject({
    status: 2,
    problems: [expect.stringMatching(/add --ignore-child true/)],
  });
  await expectSilence("--ignore-child", "true", script, "nothing");
});
