// The same programs under ThreadSanitizer and under `sanitize`.

import { execFile } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, describe, expect, test } from "vitest";
import { emscripten, libraryFlags } from "../launch/emscripten.mjs";
import { expectSilence, local, sanitize, scratch } from "./support.js";

const run = promisify(execFile);
const sources = readdirSync(local("corpus"))
  .filter((name) => name.endsWith(".cpp"))
  .map((name) => local(`corpus/${name}`));

const PREFIXES = {
  CASE: "",
  ACROSS: "race_across_",
  INVERTED: "order_",
  HANDED: "correct_",
  GUARDED: "correct_",
  INITIALISED: "correct_",
};
const CASES = sources.flatMap((source) =>
  Array.from(
    readFileSync(source, "utf8").matchAll(/^([A-Z]+)\((\w+)/gm),
    ([, macro, name]) => PREFIXES[macro] + name,
  ),
);
const KINDS = { race: "race", freed: "use after free", order: "lock order" };
const kindOf = (name) => KINDS[name.split("_")[0]];

/** The cases on which a tool is wrong. docs/sanitizer.md gives the reason for each. */
const WE_MISS = ["race_behind_relaxed"];
const THEY_ACCUSE = ["correct_under_outer_lock"];

const THEIR_KINDS = {
  "data race": "race",
  "heap-use-after-free": "use after free",
  "lock-order-inversion": "lock order",
};

test("ThreadSanitizer finds each case's fault, but for the known differences", async () => {
  const program = join(scratch, "native");
  await run("clang++", ["-std=c++17", "-w", "-O1", "-fsanitize=thread", ...sources, "-o", program]);
  const env = { TSAN_OPTIONS: "exitcode=0 symbolize=0 atexit_sleep_ms=0" };
  const [found, expected] = [{}, {}];
  for (const name of CASES) {
    // It needs its addresses where it expects them.
    const { stderr } = await run("setarch", ["--addr-no-randomize", program, name], {
      env: { ...process.env, ...env },
    });
    const [, said] = /WARNING: ThreadSanitizer: (.*?) \(/.exec(stderr) ?? [];
    found[name] = THEIR_KINDS[said] ?? said;
    expected[name] = THEY_ACCUSE.includes(name) ? "lock order" : kindOf(name);
  }
  expect(found).toEqual(expected);
}, 180_000);

const build = (name, flags) =>
  emscripten(sources[0], join(scratch, `${name}.js`), [
    ...[...sources.slice(1), "-std=c++17", "-w", "-sPTHREAD_POOL_SIZE=4", "-sINITIAL_MEMORY=256MB"],
    ...flags,
  ]);

const { stdout: version } = await run("emcc", ["--version"]);
const isOld = / 3\.1\.\d /.test(version);
/** What cannot be told once an optimiser has worked on the system's code and the program's together. */
const INLINED = [
  "race_atomic_and_plain",
  "race_two_shared_locks",
  "order_timed_mutexes",
  "order_shared_mutexes",
];

const BUILDS = [
  { flags: "-O1 -g", misses: [] },
  { flags: "-O0 -g -sPROXY_TO_PTHREAD", misses: [] },
  { flags: "-O1 -g --pthread", misses: [] },
  { flags: "-O2 -g2", misses: INLINED },
  { flags: "-O3 -gsource-map", misses: INLINED },
  ...(isOld
    ? []
    : [{ flags: "-O1 -g -sMALLOC=mimalloc -DWITHOUT_MALLINFO", misses: ["race_across_mallinfo"] }]),
];

describe.each(BUILDS)("built with $flags", ({ flags, misses }) => {
  let program;
  beforeAll(async () => {
    const own = flags.split(" ").map((flag) => (flag === "--pthread" ? libraryFlags(flag) : flag));
    program = await build(flags.replace(/\W/g, ""), (await Promise.all(own)).flat());
  }, 600_000);

  test("the correct cases are silent", async () => {
    await expectSilence("--runs", "2", program, "correct_");
  });

  // They share a process, to save its start. Each has one finding, so a miss shows in the count.
  test.each(Object.keys(KINDS))("the cases of %s_ have a finding each", async (prefix) => {
    const wanted = CASES.filter(
      (name) => name.startsWith(`${prefix}_`) && ![...WE_MISS, ...misses].includes(name),
    );
    const { findings, problems } = await sanitize(program, `${prefix}_`);
    expect(problems).toEqual([]);
    expect(findings.map(({ kind }) => kind)).toEqual(wanted.map(kindOf));
    if (!flags.split(" ").includes("-g")) return;
    const named = findings.map((finding) =>
      CASES.find((name) => JSON.stringify(finding).includes(`${name}(`)),
    );
    expect(named.sort()).toEqual(wanted.sort());
  });
});
