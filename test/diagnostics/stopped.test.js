// A thread can lose its core anywhere, and then looks the same however often it is read. So the checker
// stops programs that cannot deadlock at every access of every interleaving, and `inspect()` reads each state.

import { describe, expect, test } from "vitest";
import { Thread as Field, Kind, Node } from "../../dist/assembly/layout.js";
import { inspect } from "../../dist/src/diagnostics/inspect.js";
import { check } from "../../dist/src/tools/checker/check.js";
import { call, note } from "../../dist/src/tools/checker/engine/actions.js";
import { decode } from "../../dist/src/tools/checker/engine/decode.js";
import { Violation } from "../../dist/src/tools/checker/engine/model.js";
import { Cells } from "../../dist/src/tools/checker/properties/ghosts.js";
import { core } from "../checker/support.js";

const program = await decode(core);
const LOCKS = ["mcs_mutex", "mcs_fifo", "mcs_rwlock_write", "mcs_rwlock_read"];

/** `build` returns a script for each thread. The result is the first report with a deadlock, or the verdict. */
function firstDeadlock(build, threads = 2) {
  const scenario = {
    threads,
    build(rig) {
      const load = (address) => rig.memory.get(address);
      const reader = {
        load,
        covers: () => true,
        nameOf: () => undefined,
        liveRecords: () => rig.records,
        activeNodes: (record) =>
          rig.nodes
            .map(({ address }) => address)
            .filter((node) => load(node + Node.Owner) === record && load(node + Node.Role) & Kind.Mask),
      };
      rig.countsAccesses = true;
      rig.watch({
        properties: [],
        onAccess() {
          const inspection = inspect(reader);
          if (inspection.deadlocks.length > 0) throw new Violation("inspect", String(inspection));
        },
      });
      return build(rig, rig.queue("outer"), rig.queue("inner")).map((script) => [script]);
    },
  };
  const finding = check(program, scenario, { limits: { states: 1e5, bytes: 2 ** 28 } });
  return finding.message ?? finding.verdict;
}

const calls = (...list) =>
  function* () {
    for (const [name, ...args] of list) yield call(name, ...args);
  };
const holding = (kind, lock, ...inside) => [[`${kind}_lock`, lock], ...inside, [`${kind}_unlock`, lock]];
/** What keeps out a thread that asks in this way. */
const rivalOf = (kind) => kind.replace(/read|write/, (side) => (side === "read" ? "write" : "read"));

describe.each(LOCKS)("%s", (kind) => {
  test("two threads that nest their locks in one order are never a deadlock", () => {
    const found = firstDeadlock((_, outer, inner) => [
      calls(...holding("mcs_mutex", outer, ...holding(kind, inner))),
      calls(...holding(rivalOf(kind), inner), ...holding("mcs_mutex", outer)),
    ]);
    expect(found).toBe("holds");
  });

  test("a try against the order is never a deadlock", () => {
    const found = firstDeadlock((_, outer, inner) => [
      function* () {
        yield call("mcs_mutex_lock", inner);
        if (yield call(`${kind}_try_lock`, outer)) yield call(`${kind}_unlock`, outer);
        yield call("mcs_mutex_unlock", inner);
      },
      calls(...holding(rivalOf(kind), outer, ...holding("mcs_mutex", inner))),
    ]);
    expect(found).toBe("holds");
  });

  test("a wait against the order is one", () => {
    const found = firstDeadlock((_, outer, inner) => [
      calls(...holding("mcs_mutex", inner, ...holding(kind, outer))),
      calls(...holding(rivalOf(kind), outer, ...holding("mcs_mutex", inner))),
    ]);
    expect(found).toMatch(/^Deadlock:/);
  });
});

test("a thread whose section has been run for it no longer waits", () => {
  const found = firstDeadlock((rig, outer, inner) => {
    const isServed = new Cells(rig.memory, 1);
    rig.section = function* (runner, owner) {
      if (runner !== owner) yield note(() => isServed.set(0, 1));
    };
    return [
      calls(...holding("mcs_mutex", inner, ["mcs_fifo_run", outer, 0, 0])),
      function* () {
        yield call("mcs_fifo_run", outer, 0, 1);
        if (yield note(() => isServed.get()))
          yield* calls(...holding("mcs_fifo", outer, ...holding("mcs_mutex", inner)))();
      },
    ];
  });
  expect(found).toBe("holds");
});

test("a thread with two async requests for a Mutex does not wait for itself", () => {
  const found = firstDeadlock(
    (_, lock) => [
      function* () {
        yield call("mcs_mutex_lock", lock);
        const requests = [
          yield call("request", lock, Kind.Mutex, 1),
          yield call("request", lock, Kind.Mutex, 1),
        ];
        yield call("mcs_mutex_unlock", lock);
        yield call("poll", requests[0]);
        yield call("cancel", requests[1]);
        yield call("mcs_mutex_unlock", lock);
      },
    ],
    1,
  );
  expect(found).toBe("holds");
});

describe("a team's member that holds a lock in sync()", () => {
  const withTeam = (other) =>
    firstDeadlock((rig, lock) => {
      const team = rig.place("team");
      rig.place("team.taken");
      rig.alone(0, call("mcs_barrier_init", team, 2));
      for (const [member, record] of rig.records.entries()) {
        rig.memory.set(record + Field.Pool, 1);
        rig.alone(member, call("teamJoin", team));
      }
      return [
        calls(...holding("mcs_mutex", lock, ["teamSync"])),
        calls(...other(holding("mcs_mutex", lock))),
      ];
    });

  test("is no deadlock with one that wants the lock afterwards", () => {
    expect(withTeam((turn) => [["teamSync"], ...turn])).toBe("holds");
  });

  test("is one with one that wants it before", () => {
    expect(withTeam((turn) => [...turn, ["teamSync"]])).toMatch(/^Deadlock:/);
  });
});
