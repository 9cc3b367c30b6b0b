import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { call } from "../../dist/src/checker/engine/actions.js";
import { decode, fromText } from "../../dist/src/checker/engine/decode.js";
import { search } from "../../dist/src/checker/engine/search.js";
import { mutantsOf } from "../../dist/src/checker/mutants.js";
import { PROPERTY } from "../../dist/src/checker/properties/names.js";
import { Rig } from "../../dist/src/checker/scenarios/rig.js";
import { compileCore } from "../../scripts/compile.mjs";
import { cli, LOCKS_WASM, scratchFolder } from "../support/runtime.js";

const core = readFileSync(new URL("../../dist/core.wasm", import.meta.url));

function saved(bytes) {
  const path = join(scratchFolder(), "core.wasm");
  writeFileSync(path, bytes);
  return path;
}

test("every property holds on the core that ships, in scenarios that reach the hard cases", {
  timeout: 600_000,
}, async () => {
  const { status, stdout } = await cli("verify", "--json");
  const { verdict, scenarios } = JSON.parse(stdout);
  expect(scenarios.filter((scenario) => scenario.verdict !== "holds")).toEqual([]);
  expect({ status, verdict }).toEqual({ status: 0, verdict: "holds" });
  expect(new Set(scenarios.flatMap(({ properties }) => properties))).toEqual(
    new Set(Object.values(PROPERTY)),
  );
  expect([...new Set(scenarios.flatMap(({ reached }) => reached))].sort()).toEqual([
    "a broken barrier",
    "a death between the swap and the link",
    "a late notify that wakes a reused node",
    "a marked lock",
    "a release before the successor's link",
    "a section run by another thread",
    "giving up",
    "parking",
    "readers together",
    "the bound on overtaking",
  ]);
});

test("the report has a line for each of the paper's claims", async () => {
  const { status, stdout } = await cli("verify", "--only", "listing");
  expect(status).toBe(0);
  expect(stdout).toMatch(/3 threads acquire 2 times each.*\([\d,]+ states\)/);
  for (const claim of [
    "Lemma 1",
    "Lemma 2",
    "Lemma 3",
    "Lemma 4",
    "Theorem 1",
    "Theorem 2",
    "Criterion 1",
    "Criterion 2",
    "Criterion 3",
  ]) {
    expect(stdout).toMatch(new RegExp(`holds +${claim}: .* states`));
  }
});

/** Swaps two lines, or replaces one piece of text, in one source file. */
function editing(name, from, to) {
  return (file, text) => {
    if (file !== name) return text;
    expect(text).toMatch(from);
    return text.replace(from, to);
  };
}

const LINK_BEFORE_LOCKED = editing("paper.ts", /(.*node, 1, PaperNode.Locked.*\n)(.*\n)/, "$2$1");
const PROSE_ORDER = editing(
  "paper.ts",
  "cmpxchg<usize>(lock, node, 0) == node",
  "cmpxchg<usize>(lock, 0, node) == 0",
);

test.each([
  ["linking before setting locked", LINK_BEFORE_LOCKED],
  ["the prose's order for compare_and_swap", PROSE_ORDER],
])("%s deadlocks, and verify gives a trace and status 1", async (_, edit) => {
  const broken = await compileCore(edit);
  const { status, stdout } = await cli("verify", "--core", saved(broken));
  expect(status).toBe(1);
  expect(stdout).toMatch(
    /VIOLATED: [\s\S]*thread +function +instruction[\s\S]*A +paper\/paperAcquire +i32\.atomic\.rmw\.xchg .*queue \[/,
  );
  expect(stdout).not.toContain("Every property holds");

  // verify stops at the first lemma that breaks. Without the lemmas, the search goes on to the deadlock.
  const rig = new Rig(await decode(broken), 2);
  const lock = rig.place("lock");
  const turn = (node) =>
    function* () {
      yield call("paperAcquire", lock, node);
      yield call("paperRelease", lock, node);
    };
  const model = rig.model(["A", "B"].map((name) => [turn(rig.place(name))]));
  const outcome = search(model, { limits: { states: 1e6, bytes: 1e9 } });
  expect(outcome).toMatchObject({ verdict: "violated", message: expect.stringContaining("deadlock") });
});

test.each([
  [
    "an unbounded overtaker",
    editing("protocols/word.ts", "passes >= setting(Root.PassLimit)", "passes > setting(Root.PassLimit)"),
    "Mutex: 1 thread acquires",
    PROPERTY.bounded,
  ],
  [
    "a dead holder that leaves no mark",
    editing("recovery/reaper.ts", "if (!isHeld(node)) return;", "if (node != 0) return;"),
    "RwLock: death",
    PROPERTY.mark,
  ],
  [
    "a repair that does not wait for the front",
    editing("recovery/repair.ts", "drained = false;", ""),
    "McsLock: death: 1 of 3",
    PROPERTY.exclusion,
  ],
])("%s is caught", async (_, edit, only, property) => {
  const { stdout } = await cli("verify", "--json", "--only", only, "--core", saved(await compileCore(edit)));
  expect(JSON.parse(stdout).scenarios.at(-1)).toMatchObject({ verdict: "violated", property });
});

test.each([
  ["queue/queue/grant: notify 1 dropped", /Lemma 3|lost wake-up/],
  ["core/mcsUnlockTurn: cmpxchg 1 made a swap", /Lemma 1/],
  ["primitives/mcs-lock/mcsLock: xchg 1 made plain", /No data race/],
])("the mutant %s is caught", async (name, property) => {
  const mutant = (await mutantsOf(core)).find((other) => other.name === name);
  const { status, stdout } = await cli(
    "verify",
    "--only",
    "McsLock: 1 thread tries",
    "--core",
    saved(await mutant.build()),
  );
  expect(status).toBe(1);
  expect(/^VIOLATED: .*/m.exec(stdout)[0]).toMatch(property);
});

test.each([
  ["--max-states", "1000", "state"],
  ["--max-memory", "1", "memory"],
])("a search cut off by %s has no verdict", async (flag, value, limit) => {
  const { status, stdout } = await cli("verify", "--only", "listing", flag, value);
  expect(status).toBe(2);
  expect(stdout).toContain(`CUT OFF at the ${limit} limit`);
  expect(stdout).not.toContain("holds");
});

test.each([
  ["an empty file", () => saved("")],
  ["text", () => saved("not Wasm")],
  ["half a core", () => saved(core.subarray(0, 5000))],
  ["another module", async () => saved(await fromText('(module (func (export "join")))'))],
  ["a workload", () => saved(readFileSync(LOCKS_WASM))],
  ["a huge file", () => saved(Buffer.alloc(2 ** 21))],
  ["a folder", scratchFolder],
  ["a missing file", () => join(scratchFolder(), "nothing")],
])("%s is no core", async (_, path) => {
  const { status, stdout, stderr } = await cli("verify", "--core", await path());
  expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
  expect(stderr).toMatch(/^error: (Cannot check|.* is not an mcs-wasm core)/);
});

test("simulated MCS stays flat while tas and ticket grow", async () => {
  const { stdout } = await cli("simulate", "--threads", "4,64", "--json");
  const { simulated, results } = JSON.parse(stdout);
  const growth = (name) => {
    const [few, many] = results
      .filter(({ lock }) => lock === name)
      .map((result) => result.remoteReferencesPerAcquisition);
    return many / few;
  };
  expect(simulated).toBe(true);
  for (const name of ["mcs", "mcs-spin", "mcs-run"]) expect(growth(name)).toBeLessThan(1.6);
  for (const name of ["tas", "ticket"]) expect(growth(name)).toBeGreaterThan(2.5);
});
