// Finds the cycles among the orders in which locks were taken.

import type { HeldLock } from "../events.js";

/** The last of the locks was asked for while the others were held. */
export interface Order {
  locks: HeldLock[];
}

/** One step of a cycle: `order` holds `held`, and asks for the next step's. */
export interface Step<T> {
  order: T;
  held: HeldLock;
  wanted: HeldLock;
}

const LONGEST_CYCLE = 20;
/** How many steps the search may take, so that a large tangle ends. It finds the short cycles first. */
const MOST_STEPS = 5_000_000;

const heldIn = (order: Order): HeldLock[] => order.locks.slice(0, -1);

const excludes = (one: HeldLock, other: HeldLock): boolean =>
  one.serial === other.serial && !(one.isRead && other.isRead);

/** Two threads cannot be at these steps at once if they need the same outer lock. */
function canOverlap(one: Order, other: Order): boolean {
  return !heldIn(one).some((own) => heldIn(other).some((theirs) => excludes(own, theirs)));
}

/** The locks that lie on some cycle or between two, whatever is held around them. */
function tangled<T>(steps: Step<T>[]): Step<T>[] {
  const into = new Map<number, number>();
  const from = groupBy(steps);
  for (const { wanted } of steps) into.set(wanted.serial, (into.get(wanted.serial) ?? 0) + 1);
  const sources = [...from.keys()].filter((serial) => !into.has(serial));
  for (const serial of sources) {
    for (const { wanted } of from.get(serial) ?? []) {
      into.set(wanted.serial, (into.get(wanted.serial) ?? 0) - 1);
      if (into.get(wanted.serial) === 0) sources.push(wanted.serial);
    }
    from.delete(serial);
  }
  return [...from.values()].flat();
}

function groupBy<T>(steps: Step<T>[]): Map<number, Step<T>[]> {
  const groups = new Map<number, Step<T>[]>();
  for (const step of steps) {
    if (!groups.has(step.held.serial)) groups.set(step.held.serial, []);
    groups.get(step.held.serial)?.push(step);
  }
  return groups;
}

/** Returns the cycles that could deadlock. A lock that is in a short one is not followed through longer ones. */
export function findInversions<T extends Order>(orders: T[]): { cycles: Step<T>[][]; isComplete: boolean } {
  const steps = orders.flatMap((order) => {
    const wanted = order.locks.at(-1) as HeldLock;
    return heldIn(order).flatMap((held) => (held.serial === wanted.serial ? [] : [{ order, held, wanted }]));
  });
  let from = groupBy(tangled(steps));
  const cycles: Step<T>[][] = [];
  let left = MOST_STEPS;

  function extend(path: Step<T>[], length: number): void {
    const [first, last] = [path[0] as Step<T>, path.at(-1) as Step<T>];
    if (path.length === length) {
      if (excludes(last.wanted, first.held)) cycles.push(path);
      return;
    }
    // Each cycle is followed from its lowest lock only.
    for (const next of last.wanted.serial > first.held.serial ? (from.get(last.wanted.serial) ?? []) : []) {
      if (left-- <= 0) return;
      const isLast = path.length + 1 === length;
      if (isLast !== (next.wanted.serial === first.held.serial) || !excludes(last.wanted, next.held))
        continue;
      if (path.every(({ order, held }) => held.serial !== next.held.serial && canOverlap(order, next.order)))
        extend([...path, next], length);
    }
  }

  for (let length = 2; length <= LONGEST_CYCLE; length++) {
    for (const group of from.values()) for (const step of group) extend([step], length);
    const found = new Set(cycles.flat().map(({ held }) => held.serial));
    // Orders that all have one outer lock in common need no further search.
    const rest = tangled([...from.values()].flat().filter(({ held }) => !found.has(held.serial)));
    const gates = rest[0] ? heldIn(rest[0].order) : [];
    if (
      gates.some((gate) =>
        rest.every(({ order }) => heldIn(order).some((held) => !held.isRead && held.serial === gate.serial)),
      )
    )
      break;
    from = groupBy(rest);
  }
  return { cycles, isComplete: left > 0 };
}
