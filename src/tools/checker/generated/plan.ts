// Draws a small program from a seed: some calls for each thread, and the rounds in which they start.

import { Kind, type Status } from "../../../../assembly/layout.js";
import { seeded } from "../engine/random.js";
import type { Settings } from "../scenarios/rig.js";
import { times } from "../scenarios/turns.js";
import type { Operation } from "../specs/spec.js";

export interface Planned extends Operation {
  /** 0 for the primitive under test, and 1 for a lock that is held or awaited beside it. */
  target: number;
  /** Goes through the host's general entry points, not the fast path. */
  general?: boolean;
  /** The thread may die at any step of this call. */
  mortal?: boolean;
  /** The one result that is right here, where the specification would allow several. */
  expected?: Status;
}

export interface Plan {
  /** By target. A condvar's entry is the kind of its lock. */
  kinds: [Kind, Kind];
  isCondvar: boolean;
  programs: Planned[][];
  /** A round starts the next call of the first `width` threads, in this order, that are not asleep. */
  rounds: { order: number[]; width: number }[];
  parties: number;
  /** The first thread may die between any two of its calls. */
  mortal: boolean;
  settings?: Partial<Settings>;
}

/** A staged plan is long, and its calls mostly start one at a time. A racing one is short, and they overlap. */
export type Pace = "staged" | "racing";

const ROUNDS = 12;

class Dice {
  readonly below: (bound: number) => number;

  constructor(seed: number) {
    this.below = seeded(seed);
  }

  pick<T>(...choices: T[]): T {
    return choices[this.below(choices.length)] as T;
  }

  /** Shuffles two lists together. Each keeps its order. */
  weave<T>(first: T[], second: T[]): T[] {
    const [left, right] = [[...first], [...second]];
    return times(left.length + right.length, () => {
      const from = this.below(left.length + right.length) < left.length ? left : right;
      return from.shift() as T;
    });
  }
}

/** Asks for a primitive in some way, and sees the request through. */
function request(dice: Dice, kind: Kind, recovers = false): Operation[] {
  const way = dice.pick(
    "block",
    "block",
    "timed",
    kind === Kind.Barrier ? "block" : "try",
    "async",
    "async" as const,
  );
  const ask: Operation = { verb: "ask", kind, way, recovers };
  if (way !== "async") return [ask];
  const polls = times(dice.below(2), (): Operation => ({ verb: "resume", kind, way }));
  return [ask, ...polls, { verb: dice.pick("resume", "resume", "cancel"), kind }];
}

function lockTurn(dice: Dice, lockKind: Kind): Operation[] {
  const kind = lockKind === Kind.Write ? dice.pick(Kind.Read, Kind.Read, Kind.Write) : lockKind;
  const recovers = kind !== Kind.Read && dice.below(6) === 0;
  const repair: Operation[] = recovers ? [{ verb: "unmark", kind }] : [];
  return [...request(dice, kind, recovers), ...repair, { verb: "release", kind }];
}

function condvarTurn(dice: Dice, kind: Kind): Operation[] {
  const notify: Operation = { verb: "notify", kind: Kind.Condvar, count: dice.pick(1, 1, 1, Infinity) };
  const way = dice.pick("block", "block", "timed", "async" as const);
  const wait: Operation[] = [{ verb: "wait", kind: Kind.Condvar, way }];
  if (way === "async") wait.push({ verb: dice.pick("resume", "cancel"), kind: Kind.Condvar });
  const locked = (inside: Operation[]): Operation[] => [
    { verb: "ask", kind, way: "block" },
    ...inside,
    { verb: "release", kind },
  ];
  return dice.pick(locked(wait), locked(wait), locked(wait), locked([notify]), [notify], [notify]);
}

/** One use of a primitive, which leaves the thread with nothing held or pending. */
function episode(dice: Dice, kind: Kind, lockKind: Kind): Operation[] {
  if (kind === Kind.Condvar) return condvarTurn(dice, lockKind);
  if (kind === Kind.Barrier) return request(dice, kind);
  if (kind === Kind.Semaphore)
    return dice.below(5) < 3 ? request(dice, kind) : [{ verb: "release", kind, count: dice.pick(1, 1, 2) }];
  if (kind !== Kind.Once) return lockTurn(dice, kind);
  const begin: Operation[] =
    dice.below(3) > 0 ? [{ verb: "begin", kind, way: "block" }] : request(dice, kind);
  return [...begin, { verb: "end", kind, count: dice.pick(0, 0, 1) }];
}

/** Each of the `cuts` takes a stretch off every thread, or failing that the overlaps and the death. */
export function drawPlan(kind: Kind, pace: Pace, seed: number, cuts: number): Plan {
  const dice = new Dice(seed * 16 + kind);
  const isRacing = pace === "racing";
  const threads = isRacing ? 2 : dice.pick(2, 3, 3, 4);
  const lockKind = kind === Kind.Condvar ? dice.pick(Kind.Mutex, Kind.Mcs) : kind;
  const beside = dice.pick(
    Kind.Mutex,
    Kind.Mcs,
    Kind.Write,
    kind === Kind.Mcs || kind === Kind.Write ? kind : Kind.Mutex,
  );
  const draw = (target: number): Planned[] =>
    (target === 0 ? episode(dice, kind, lockKind) : lockTurn(dice, beside)).map((operation) => ({
      ...operation,
      target,
      general: dice.below(4) === 0,
    }));
  // Woven episodes make a thread hold several locks, hold one that it also awaits, or misuse one.
  const mostWoven = dice.pick(1, 2, 4);
  const stretch = (): Planned[] =>
    times(dice.below(mostWoven), () => draw(dice.below(2))).reduce(
      (calls, more) => dice.weave(calls, more),
      draw(0),
    );
  const stretches = Math.max(1, (isRacing || mostWoven > 2 ? 2 : 3) - cuts);
  const programs = times(threads, () => times(3, stretch).slice(0, stretches).flat());

  const isPlain = cuts > 2;
  const mortal = dice.below(2) === 0 && !isPlain;
  const victim = programs[0] as Planned[];
  if (mortal && dice.below(2) === 0)
    (victim[dice.below(Math.min(victim.length, 5))] as Planned).mortal = true;
  const rounds = times(ROUNDS, () => ({
    order: times(threads, (thread) => [thread]).reduce((order, thread) => dice.weave(order, thread)),
    width: (isRacing || dice.below(8) === 0) && !isPlain ? 2 : 1,
  }));
  return {
    kinds: [lockKind, beside],
    isCondvar: kind === Kind.Condvar,
    programs,
    rounds,
    parties: dice.pick(2, threads),
    mortal,
    settings: {
      passLimit: dice.pick(1, 2),
      spinLimit: dice.pick(0, 0, 1),
      spareNodes: dice.pick(0, 1),
      warm: dice.below(4) > 0,
    },
  };
}

export function describeCall({ verb, kind, way, recovers, count, target, mortal }: Planned): string {
  const side = kind === Kind.Read || kind === Kind.Write ? Kind[kind].toLowerCase() : "";
  const amount = count === undefined ? "" : count === Infinity ? "all" : String(count);
  const words = [
    verb,
    side,
    way === "block" ? "" : way,
    amount,
    recovers && "to recover",
    target === 1 && "beside",
  ];
  return [...words, mortal && "(may die)"].filter(Boolean).join(" ");
}
