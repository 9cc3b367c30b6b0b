import { ENGINE_PROPERTIES } from "../engine/model.js";

/** The properties, under the paper's names where it has them. docs/proof.md explains each. */
export const PROPERTY = {
  tail: "Lemma 1: tail invariant",
  blocking: "Lemma 2: blocking invariant",
  head: "Lemma 3: head invariant",
  releaser: "Lemma 4: only the head releases",
  order: "Theorem 1: grants follow the decisive instructions",
  records: "Theorem 2: no access to an invalid record",
  exclusion: "Criterion 1: mutual exclusion",
  deadlock: "Criterion 2: no deadlock, no lost wake-up",
  livelock: "Criterion 2: no livelock under a fair scheduler",
  bounded: "Criterion 3: bounded waiting",
  stale: "A late access changes no free record",
  freed: "No late write lands on a primitive that was destroyed",
  mark: "A dead holder marks the lock, and a dead waiter does not",
  clean: "The lock and its nodes end as they began",
  result: "Each call gives the promised result",
  spec: "Each call does what the sequential specification allows",
  price: "Each common path stays within its price",
  race: ENGINE_PROPERTIES.race,
  trap: ENGINE_PROPERTIES.trap,
};

/** The engine knows no paper, so it has its own names for progress. */
export function nameOf(property: string): string {
  if (property === ENGINE_PROPERTIES.deadlock) return PROPERTY.deadlock;
  return property === ENGINE_PROPERTIES.livelock ? PROPERTY.livelock : property;
}

/** Without repeats, and in the order above. */
export function inOrder(properties: string[]): string[] {
  const names = new Set(properties.map(nameOf));
  return Object.values(PROPERTY).filter((name) => names.has(name));
}
