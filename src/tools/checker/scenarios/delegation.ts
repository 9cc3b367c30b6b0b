// McsLock.run: sections that the holder runs for others.

import { Kind, Status, Thread } from "../../../../assembly/layout.js";
import { call, note, type Phase, type Script, store, Thrown } from "../engine/actions.js";
import { SECTION_TRAP } from "../host.js";
import { Cells, threadName } from "../properties/ghosts.js";
import { pinNodesAhead, reaper } from "./deaths.js";
import { WATCHFUL } from "./giving-way.js";
import { watchedLock } from "./locks.js";
import type { Scenario } from "./rig.js";
import { times, type Way } from "./turns.js";

/** `foreign` runs a section of another module, `trap` one that traps, and `leak` one that traps with a Mutex held. */
type Move = "run" | "foreign" | "trap" | "leak" | Way;

function scenario(
  moves: Move[][],
  bounds: string,
  { serveLimit = 2, mortal = false, deep = false, warm = true, closes = false } = {},
): Scenario {
  const isTrap = (thread: number): boolean =>
    moves[thread]?.some((move) => move === "trap" || move === "leak") === true;
  const faulty = mortal || moves.some((_, thread) => isTrap(thread));
  return {
    subject: "McsLock.run",
    bounds,
    deep,
    threads: moves.length + Number(mortal || closes),
    settings: { warm, serveLimit },
    build(rig) {
      const lock = watchedLock(rig, Kind.Mcs, { marks: faulty });
      const expect = rig.promises();
      const runs = new Cells(rig.memory, moves.length);
      /** By thread: the sections of others that it has run in its current call. */
      const served = new Cells(rig.memory, moves.length);
      const inner = rig.queue("inner");
      /** By thread: whether a section that it ran has left it holding `inner`. */
      const leaked = new Cells(rig.memory, moves.length);
      rig.moduleOf = (thread) => (moves[thread]?.includes("foreign") ? 2 : 1);

      rig.section = function* (runner, owner, index) {
        yield note(() => {
          expect(index === owner + 1, "a section is called with another's argument");
          expect(runs.add(owner, 1) === 1, `${threadName(owner)}'s section runs twice`);
          expect(
            rig.moduleOf(runner) === rig.moduleOf(owner),
            "a section is called through another module's table",
          );
          if (runner === owner) return;
          rig.reached.add("a section run by another thread");
          expect(served.add(runner, 1) <= serveLimit, "a holder serves more sections than its limit");
        });
        yield* lock.enter(owner, false, runner);
        if (moves[owner]?.includes("leak")) {
          yield call("mcs_mutex_lock", inner);
          yield note(() => leaked.set(runner, 1));
        }
        if (isTrap(owner)) {
          yield* lock.tell((observer) => observer.trapped?.(runner));
          throw new Thrown(SECTION_TRAP, "a trap in a section");
        }
        yield* lock.exit(owner, false, runner);
      };

      function* run(thread: number): Script {
        yield* lock.tell((observer) => observer.asking?.(thread));
        let code: number = Status.Done;
        try {
          yield call("mcs_fifo_run", lock.address, thread + 1, thread);
        } catch (error) {
          if (!(error instanceof Thrown)) throw error;
          code = error.code === SECTION_TRAP ? Status.SectionFailed : error.code;
          yield call("unwind");
        }
        const hasLeaked = yield note(() => leaked.get(thread));
        if (hasLeaked) yield call("mcs_mutex_unlock", inner);
        yield note(() => {
          const ran = runs.get(thread) === 1;
          const fits =
            code === Status.Done
              ? ran && !isTrap(thread) && !hasLeaked
              : code === Status.OwnerDied
                ? !ran
                : code === Status.Closed
                  ? closes && !ran
                  : code === Status.SectionFailed && (isTrap(thread) || mortal || hasLeaked === 1);
          expect(
            fits,
            `${threadName(thread)}'s call ends as ${Status[code]}, which is not what became of its section`,
          );
          runs.set(thread, 0);
          served.set(thread, 0);
        });
        yield* lock.tell((observer) => observer.refused?.(thread, code === Status.OwnerDied));
      }

      const delegates = (move: Move): boolean => ["run", "foreign", "trap", "leak"].includes(move);
      const players = moves.map((own, thread) =>
        own.map((move): Phase => (delegates(move) ? () => run(thread) : lock.turn(thread, move as Way))),
      );
      const record = rig.records[0] as number;
      const closer: Phase = function* () {
        yield store(record + Thread.Closing, 1, true);
        yield call("wakeThread", record);
      };
      if (!mortal) return closes ? [...players, [closer]] : players;
      pinNodesAhead(rig, lock.address);
      return [...players, reaper(rig, [0])];
    },
  };
}

export function delegationScenarios(threads: number): Scenario[] {
  return [
    scenario(
      times(threads, () => ["run"]),
      `${threads} threads run a section`,
    ),
    scenario(
      [
        ["run", "run"],
        ["run", "run"],
      ],
      "2 threads run two sections each",
    ),
    scenario(
      [["run"], ["run"], ["foreign"]],
      "3 threads run a section, one from another module, with a serve limit of 1",
      { serveLimit: 1 },
    ),
    {
      ...scenario([["run"], ["run", "run"]], "a thread that was served gives way to the one that served it"),
      settings: WATCHFUL,
    },
    scenario([["run"], ["run"], ["timed"]], "2 threads run a section while 1 acquires with a timeout"),
    scenario([["run"], ["trap"], ["run"]], "3 threads run a section, and one section traps"),
    scenario([["run"], ["leak"]], "2 threads run a section, and one section traps with another lock held"),
    scenario([["run", "run"], ["run"]], "2 threads run sections before their fast paths are open", {
      warm: false,
    }),
    scenario([["run"], ["run"]], "2 threads run a section, and the pool of one closes at any step", {
      closes: true,
    }),
    scenario([["run"], ["run"]], "1 of 2 threads dies at any step", { mortal: true }),
    scenario([["run"], ["run"], ["run"]], "1 of 3 threads dies at any step", { mortal: true, deep: true }),
  ];
}
