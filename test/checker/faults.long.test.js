// Faults put into the source on purpose, to show that verify can fail.

import { expect, test } from "vitest";
import { call } from "../../dist/src/tools/checker/engine/actions.js";
import { decode } from "../../dist/src/tools/checker/engine/decode.js";
import { search } from "../../dist/src/tools/checker/engine/search.js";
import { atomicMutants } from "../../dist/src/tools/checker/mutants/atomic.js";
import { PROPERTY } from "../../dist/src/tools/checker/properties/names.js";
import { Rig } from "../../dist/src/tools/checker/scenarios/rig.js";
import { compileCore } from "../../scripts/compile.mjs";
import { cli } from "../support/runtime.js";
import { core, saved } from "./support.js";

const built = async (edit) => (await compileCore(edit)).binary;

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
  const broken = await built(edit);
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
    editing("recovery/reaper.ts", "wordSetMark(lock, true)", "wordSetMark(lock, false)"),
    "RwLock: death",
    PROPERTY.mark,
  ],
  [
    "a repair that does not wait for the front",
    editing("recovery/repair.ts", "drained = false;", ""),
    "McsLock: death: 1 of 3",
    PROPERTY.exclusion,
  ],
  [
    "a reader that forgets its thread's other read locks",
    editing(
      "protocols/rwlock.ts",
      "atomic.sub<u32>(thread, 1, Thread.Extra",
      "atomic.store<u32>(thread, 0, Thread.Extra",
    ),
    "RwLock: A",
    PROPERTY.spec,
  ],
  [
    "a reaper that abandons requests before it marks what is held",
    editing(
      "recovery/reaper.ts",
      /( {2}abandonHeldList\(record\);\n)([\s\S]*?)( {2}\/\/ It may have died owing)/,
      "$2$1$3",
    ),
    "Mutex: death: A",
    PROPERTY.spec,
  ],
  [
    "a wake-up that is dropped when its list is full",
    editing("queue/park.ts", "DeferLimit)) wakeDeferred();", "DeferLimit)) return;"),
    "run: 3 threads",
    PROPERTY.deadlock,
  ],
  [
    "a condvar wait that raises before it leaves",
    editing("primitives/condvar.ts", "  // A waiter whose task", "if (relocked < 0) return relocked;\n$&"),
    "Condvar: A",
    PROPERTY.clean,
  ],
  [
    "a condvar that does not skip the tickets that have gone",
    editing("protocols/condvar.ts", "if (gone > 0) notifyWaiters(condvar, gone, false);", ""),
    "Condvar: generated",
    PROPERTY.spec,
  ],
  [
    "a condvar that compares its tickets as unsigned",
    editing(
      "protocols/condvar.ts",
      "i32(valueIn(gate) - load<u32>(node, Node.Ticket)) > 0",
      "valueIn(gate) > load<u32>(node, Node.Ticket)",
    ),
    "Condvar: 1 thread waits twice",
    PROPERTY.deadlock,
  ],
  [
    "a condvar waiter that does not note its ticket",
    editing("protocols/condvar.ts", /store<u32>\(node, (atomic.add.*), Node.Ticket\)/, "$1"),
    "Condvar: 2 threads wait and 1 notifies all",
    PROPERTY.deadlock,
  ],
  [
    "a notified waiter that leaves before it has its lock",
    editing("primitives/condvar.ts", "woken == Status.Done && !isReleased(node)", "false"),
    "Condvar: A",
    PROPERTY.spec,
  ],
  [
    "a release that leaves its claim as it was",
    editing("protocols/mcs-lock.ts", "  setRole(node, Kind.Mcs | Stage.Closing);\n", ""),
    "McsLock: generated",
    PROPERTY.clean,
  ],
  [
    "a team whose loops run past their ends",
    editing("protocols/team.ts", "min(seen + grain, end)", "seen + grain"),
    "Team: 2 members",
    PROPERTY.result,
  ],
  [
    "a dead member that its team waits for",
    editing("recovery/reaper.ts", "  teamLeave(record);\n", ""),
    "Team: 1 of 2 members dies",
    PROPERTY.deadlock,
  ],
  [
    "a barrier that is spared with a dead thread's arrival in it",
    editing("protocols/barrier.ts", "if (lockOf(node) == barrier) return false;", "{}"),
    "Barrier: the same",
    PROPERTY.result,
  ],
  [
    "a semaphore's try that ignores the queue",
    editing("protocols/semaphore.ts", "atomic.load<usize>(semaphore, Lock.Tail) == 0", "true"),
    "Semaphore: generated",
    PROPERTY.spec,
  ],
  [
    "an unlock that writes to the lock after it has freed the word",
    editing("protocols/word.ts", "  wakeSleeper(seen);", "  atomic.add<u32>(lock, 0, Lock.Tail);\n$&"),
    "pthreads: the last",
    PROPERTY.freed,
  ],
  [
    "a condvar waiter that counts itself out before it has left",
    editing("pthread/condvar.ts", /(.*condvarLeave\(node, 0\).*\n)(.*countExit.*\n)/, "$2$1"),
    "pthreads: a thread that holds",
    PROPERTY.freed,
  ],
  [
    "a destroyer that is put off by a stale sleeper",
    editing("pthread/condvar.ts", " && atomic.load<usize>(condvar, Lock.Tail) != 0;", ";"),
    "pthreads: 1 waiter is woken",
    PROPERTY.result,
  ],
])("%s is caught", async (_, edit, only, property) => {
  const { stdout } = await cli("verify", "--json", "--only", only, "--core", saved(await built(edit)));
  expect(JSON.parse(stdout).scenarios.at(-1)).toMatchObject({ verdict: "violated", property });
});

test.each([
  ["queue/park/notify", "notify dropped", /Lemma 3|lost wake-up/],
  ["primitives/mcs-lock/mcsUnlock", "cmpxchg made a swap", /Lemma 1/],
  ["primitives/mcs-lock/mcsLock", "xchg made plain", /No data race/],
])("the mutant of %s with its %s is caught", async (name, how, property) => {
  const mutant = (await atomicMutants(core)).find((other) => other.func.name === name && other.how === how);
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
