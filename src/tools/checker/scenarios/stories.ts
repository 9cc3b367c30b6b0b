// Situations that take many calls to reach. Each is judged by its primitive's specification.

import { Kind, Limit } from "../../../../assembly/layout.js";
import { story } from "../generated/story.js";
import type { Scenario, Settings } from "./rig.js";

/** When exactly the head of a lock word's queue gets its turn. The specification leaves that open. */
function fairness(kind: Kind): Scenario[] {
  const tell = (settings: Partial<Settings>, text: string): Scenario =>
    story(kind === Kind.Mutex ? "Mutex" : "RwLock", { kind, settings }, text);
  const passes = (count: number): string => "A release, A ask try succeeds, ".repeat(count);
  const yields = "A release, A ask try fails";
  const slowly = { passLimit: 99, spinLimit: Limit.LoadsPerClockReading, tick: 1 };
  return [
    // A head is passed as often as the limit allows, and no less. The next begins with its count, less a quarter of the limit.
    tell(
      { passLimit: 16 },
      `A ask, B ask async, C ask async, ${passes(15)}${yields}, B resume, B release, A ask try succeeds, ${passes(1)}${yields}, C cancel, A ask try succeeds, A release`,
    ),
    tell(
      { passLimit: 5 },
      `A ask, B ask async, C ask async, ${passes(1)}A release, B resume, B release, A ask try succeeds, ${passes(3)}${yields}, C cancel, A ask try succeeds, A release`,
    ),
    // A release counts as a pass when it is not of the latest lock, too.
    tell(
      { passLimit: 5 },
      `A ask, B ask async, ${passes(3)}A ask beside, A release, A release beside, A ask try succeeds, ${yields}, B cancel`,
    ),
    // A head that has woken in vain asks to be next, and takes that back if it gives up.
    tell({ passLimit: 99 }, `A ask, B ask async, ${passes(1)}B poll, ${yields}, B resume, B release`),
    tell(
      { passLimit: 99 },
      `A ask, B ask async, C ask async, ${passes(1)}B poll, C cancel, ${yields}, B resume, B release`,
    ),
    tell(
      { passLimit: 99 },
      `A ask, B ask async, C ask async, ${passes(1)}B poll, B cancel, ${passes(1)}C cancel, A release`,
    ),
    // A holder whose section was long hands over unasked, and the next time at once.
    tell(
      slowly,
      `A ask, B ask async, ${passes(1)}${yields}, B resume, B release, A ask, B ask async, ${yields}, B cancel`,
    ),
  ];
}

export function storyScenarios(): Scenario[] {
  const rwlock = { kind: Kind.Write, lock: Kind.Write };
  const condvar = { kind: Kind.Condvar };
  return [
    story(
      "RwLock",
      rwlock,
      "A ask read try, A ask read try, A ask read try beside, A ask read try beside, A release read beside, B ask try beside, B ask beside, A release read, A release read, A release read beside, B release beside",
    ),
    story(
      "Mutex: death",
      { kind: Kind.Mutex },
      "A may die, B ask, A ask beside, A ask async, A release beside, A ask async, B release, A resume, B ask, A release, A cancel, B release",
    ),
    story(
      "Condvar",
      condvar,
      "A may die, B ask, B wait, A ask, A notify 1, A release, B release, C ask recover, C unmark, C wait, B notify 1, C release",
    ),
    story(
      "Condvar",
      condvar,
      "A ask, A wait async, B ask, B wait, C notify 1, A cancel, B release, A ask, A wait timed, B ask, B wait, C notify 1, A release, B release",
    ),
    story(
      "McsLock: death",
      { kind: Kind.Mcs },
      "A may die, A ask try (may die), B ask, A release, B release",
    ),
    story(
      "Semaphore",
      { kind: Kind.Semaphore },
      "A ask async, B release 1, B ask try, B ask, A resume, A release 1",
    ),
    ...[Kind.Mutex, Kind.Write].map((kind) =>
      story(
        kind === Kind.Mutex ? "Mutex" : "RwLock",
        { kind, lock: kind, settings: { passLimit: 9 } },
        `A ask, B ask async, ${"A release, A ask, ".repeat(4)}B cancel, A release, A ask, A ask beside, B ask, A release, A release beside, B release, A ask try, A ask beside, A release + B ask, A release beside, B release`,
      ),
    ),
    story(
      "RwLock",
      { kind: Kind.Write, settings: { warm: false } },
      "A may die, A ask read (may die) + B ask read, C ask, A release read, B release read, C release",
    ),
    story(
      "RwLock",
      { kind: Kind.Write, settings: { warm: false } },
      "B ask beside, B release beside, A ask read + B ask, A release read + B release",
    ),
    story(
      "RwLock",
      rwlock,
      "A ask read beside, A ask read try beside, A ask read + B ask, A release read + B release, A release read beside, A release read beside",
    ),
    story(
      "RwLock",
      rwlock,
      "B ask, A ask read beside, A ask read try beside, A ask read, B release, B ask try, A release read, B ask try, B release, A release read beside, A release read beside",
    ),
    story(
      "Condvar",
      condvar,
      "A may die, A ask, A wait (may die), B ask, B wait, C notify all, D ask, A release, B release, D release",
    ),
    story(
      "Condvar",
      condvar,
      "A ask, A wait, B ask, B wait timed, C notify all, C ask + A release, B release, C release",
    ),
    ...[
      "A ask, A wait async, B ask, B wait, C ask, C wait, D notify all, B release, C release, B ask, B wait, A resume, A release, D notify 1, B release",
      "A ask, A wait, B ask, B wait async, C ask, C notify all + B cancel, C wait, A release, B notify 1, C release",
      "A may die, B ask, B wait, C ask, C wait, A notify all (may die), D notify all, B release + C release, B release, C release",
      "A ask, A wait async, B ask, B wait async, C notify all + D notify all, B resume + A cancel, B release",
      "A may die, A ask, A wait (may die), B ask, B wait, C ask, C notify 1, C release, A release, D notify 1, B release",
      "A ask, A wait async, B ask, B wait, C notify 1, C notify 1, B release, A resume, A release",
      "A may die, A ask, A wait (may die), B ask, B wait, C ask, C notify 1 + D notify 1, C wait, A release + B release, A release, B release, D notify 1, C release",
      "A ask, A wait async, B ask, B wait, C ask, C wait, D notify 1, D notify 1, A cancel, B release + C release, B release, C release",
      "A ask, A wait async, B ask, C notify all + B wait, A resume, A release, B release",
    ].map((text) => story("Condvar", condvar, text)),
    story("Semaphore", { kind: Kind.Semaphore }, "A release 3, A ask + B ask + C ask try"),
    story(
      "Semaphore",
      { kind: Kind.Semaphore },
      "A release 2, A ask try + B ask try + C release 2, A ask try succeeds, B ask try succeeds, C ask try fails",
    ),
    ...[Kind.Mutex, Kind.Write].flatMap((kind) => fairness(kind)),
  ];
}
