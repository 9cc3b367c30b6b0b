// A thread dies between any two instructions, and a reaper clears up while the others go on.

import { Kind, Life, Lock, Node, Stage, Thread } from "../../../../assembly/layout.js";
import { call, note, type Phase, type Script, until } from "../engine/actions.js";
import { ThreadList } from "../properties/ghosts.js";
import { type Move, phasesOf, watchedLock } from "./locks.js";
import type { Rig, Scenario } from "./rig.js";

/** What the host does about each death that it hears of: declare it, and reap until that is finished. */
export function reaper(rig: Rig, victims: number[]): Phase[] {
  const lifeOf = (victim: number): number => rig.memory.get((rig.records[victim] as number) + Thread.Life);
  const lives = new Map(victims.map((victim) => [victim, lifeOf(victim)]));
  const isIn = (life: Life) => (victim: number) =>
    rig.status.isDead(victim) && lifeOf(victim) === (lives.get(victim) as number) - Life.Live + life;
  for (const victim of victims) rig.mortal.set(victim, () => true);
  return [
    function* (): Script<boolean> {
      const hasNews = (): boolean => victims.some(isIn(Life.Live)) || victims.some(isIn(Life.Dead));
      yield until(hasNews, true);
      for (const [victim, life] of lives) {
        if (yield note(() => isIn(Life.Live)(victim)))
          yield call("declareDead", rig.records[victim] as number, life);
      }
      yield call("reap");
      return true;
    },
  ];
}

/** Tracks who queued ahead of a dead thread: only their claims are certain to be read as they are. */
export function pinNodesAhead(rig: Rig, lock: number): void {
  const { memory, status, nodes } = rig;
  const arrivals = new ThreadList(memory);
  const ownerOf = (node: number): number | undefined => nodes.find(({ address }) => address === node)?.owner;
  const isLost = (node: number): boolean =>
    (memory.get(node + Node.Role) & Stage.Mask) === Stage.Arriving && memory.get(node + Node.Wait) === 0;
  rig.watch({
    properties: [],
    onAccess(thread, { address }) {
      if (address !== lock + Lock.Tail || !memory.wrote) return;
      const tail = memory.get(address);
      if (tail === 0) arrivals.items = [];
      else if (ownerOf(tail) === thread)
        arrivals.items = [...arrivals.items.filter((other) => other !== thread), thread];
    },
    onDeath(thread) {
      const lost = nodes.some(({ address, owner }) => owner === thread && isLost(address));
      if (lost && arrivals.items.indexOf(thread) > 0)
        rig.reached.add("a death between the swap and the link");
    },
  });
  rig.isPinned = (node) => {
    const { items } = arrivals;
    const place = items.indexOf(ownerOf(node) ?? -1);
    // With no dead thread in the queue, the repair proves nothing whatever it reads.
    return (
      !items.some(status.isDead) ||
      (place >= 0 && memory.get(node + Node.Lock) === lock && items.slice(place).some(status.isDead))
    );
  };
}

interface Variation {
  deep?: boolean;
  /** How many of the first threads are mortal. */
  victims?: number;
  /** A first reaper may die too, and a second takes over. */
  mortalReaper?: boolean;
}

function scenario(
  subject: string,
  kind: Kind,
  moves: (Move | "recover")[][],
  bounds: string,
  variation: Variation = {},
): Scenario {
  const { deep, victims = 1, mortalReaper = false } = variation;
  return {
    subject,
    bounds,
    deep,
    threads: moves.length + (mortalReaper ? 2 : 1),
    build(rig) {
      // Two lost nodes take the order of the waiters between them to the grave.
      const lock = watchedLock(rig, kind, { ordered: kind === Kind.Mcs && victims === 1, marks: true });
      pinNodesAhead(rig, lock.address);
      const players = moves.map((own, thread) =>
        own.flatMap((move) => (move === "recover" ? lock.recovery(thread) : phasesOf(lock, thread, [move]))),
      );
      const mortals = [...moves.keys()].slice(0, victims);
      const reapers = [reaper(rig, mortals)];
      if (mortalReaper) {
        const first = moves.length;
        const afterFirst: Phase = function* () {
          yield until(() => rig.status.isDead(first), true);
        };
        reapers.push([afterFirst, ...reaper(rig, [...mortals, first])]);
      }
      return [...players, ...reapers];
    },
  };
}

export function deathScenarios(): Scenario[] {
  const fifo = "McsLock: death";
  const timed = "1 of 2 threads dies at any step of a timed acquire; the other then recovers";
  const deep = true;
  return [
    scenario(fifo, Kind.Mcs, [["block"], ["block"], ["block"]], "1 of 3 threads dies at any step"),
    scenario(fifo, Kind.Mcs, [["timed"], ["block", "recover"]], timed),
    scenario(
      fifo,
      Kind.Mcs,
      [["block"], ["timed", "try"]],
      "1 of 2 threads dies at any step while the other times out",
    ),
    scenario(
      fifo,
      Kind.Mcs,
      [["block"], ["block"]],
      "1 of 2 threads dies at any step, and so does the reaper",
      { mortalReaper: true },
    ),

    scenario(
      fifo,
      Kind.Mcs,
      [["abort"], ["block"], ["block"]],
      "1 of 3 threads dies at any step of giving up",
      { deep },
    ),
    scenario(
      fifo,
      Kind.Mcs,
      [["block"], ["abort"], ["block"]],
      "1 of 3 threads dies at any step while another gives up",
      { deep },
    ),
    scenario(fifo, Kind.Mcs, [["block"], ["block"], ["block"]], "2 of 3 threads die at any steps", {
      deep,
      victims: 2,
    }),
    scenario("Mutex: death", Kind.Mutex, [["timed"], ["block", "recover"]], timed),
    scenario(
      "Mutex: death",
      Kind.Mutex,
      [["block"], ["block"], ["block"]],
      "1 of 3 threads dies at any step",
    ),
    scenario(
      "RwLock: death",
      Kind.Write,
      [["block"], ["read block", "recover"]],
      "a writer dies at any step beside a reader, which then recovers",
    ),
    scenario(
      "RwLock: death",
      Kind.Write,
      [["read block"], ["block"]],
      "a reader dies at any step beside a writer",
    ),
  ];
}
