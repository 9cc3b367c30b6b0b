// Plans written out by hand, for situations that a random draw seldom reaches.

import { Kind, Status } from "../../../../assembly/layout.js";
import type { Scenario, Settings } from "../scenarios/rig.js";
import { times } from "../scenarios/turns.js";
import type { Operation, Verb } from "../specs/spec.js";
import { direct } from "./director.js";
import type { Plan, Planned } from "./plan.js";

interface Cast {
  kind: Kind;
  /** The kind of the lock that is used beside it, or that a condvar waits with. */
  lock?: Kind;
  parties?: number;
  settings?: Partial<Settings>;
}

/** Reads what `describeCall` writes, and the words `general`, `succeeds` and `fails`. */
function parseCall(words: string[], { kind, lock = Kind.Mutex }: Cast): Planned {
  const has = (word: string): boolean => words.includes(word);
  // A poll is a resume that does not wait.
  const verb = words[0] === "poll" ? "resume" : (words[0] as Verb);
  const waits =
    kind === Kind.Condvar && !has("beside") && ["wait", "notify", "resume", "cancel"].includes(verb);
  const own = has("beside") || (kind === Kind.Condvar && !waits) ? lock : kind;
  const asks = verb === "ask" || verb === "wait" || verb === "begin";
  const way =
    (["timed", "try", "async"] as const).find(has) ?? (asks ? "block" : has("poll") ? "async" : undefined);
  const count = has("all") ? Infinity : words.map(Number).find(Number.isInteger);
  const expected = has("succeeds") ? Status.Done : has("fails") ? Status.Refused : undefined;
  const operation: Operation = {
    verb,
    kind: has("read") ? Kind.Read : own,
    way,
    count,
    recovers: has("recover"),
  };
  return {
    ...operation,
    target: Number(has("beside")),
    general: has("general"),
    mortal: has("(may"),
    expected,
  };
}

/**
 * `text` is the calls in the order that they start, with commas between them, or `+` between those that start
 * together. A is the thread that may die: in a call marked so, or between calls if `A may die` stands first.
 */
export function story(subject: string, cast: Cast, text: string): Scenario {
  const { kind, lock = Kind.Mutex, parties = 2, settings } = cast;
  const mortal = text.startsWith("A may die, ");
  const steps = text
    .replace("A may die, ", "")
    .split(", ")
    .map((round) =>
      round
        .split(" + ")
        .map((step) => ({ thread: step.charCodeAt(0) - 65, words: step.split(" ").slice(1) })),
    );
  const threads = times(Math.max(...steps.flat().map(({ thread }) => thread)) + 1, (thread) => thread);
  const plan: Plan = {
    kinds: [kind === Kind.Condvar ? lock : kind, lock],
    isCondvar: kind === Kind.Condvar,
    programs: threads.map((own) =>
      steps.flat().flatMap(({ thread, words }) => (thread === own ? parseCall(words, cast) : [])),
    ),
    rounds: steps.map((round) => ({
      order: [...new Set([...round.map(({ thread }) => thread), ...threads])],
      width: round.length,
    })),
    parties,
    mortal,
  };
  return { subject, bounds: text, threads: threads.length + 1, settings, build: (rig) => direct(rig, plan) };
}
