// What things cost on the simulated machine, in nanoseconds.
//
// They are what `node bench/peers/costs.mjs` measured on a real one: see docs/performance.md. Transfers
// are those between distant cores, as most pairs of a large machine are.

export interface Costs {
  cycle: number;
  /** An atomic write or read-modify-write of a line that the core already has to itself. */
  atomic: number;
  /** Moving a line from one cache to another. A line makes one such move at a time. */
  transfer: number;
  /** Plain accesses do not wait for each other's lines. Each after the first adds this much. */
  furtherLine: number;
  /** A notify that finds nobody asleep, or a wait that finds the word changed. */
  emptyNotify: number;
  /** What a notifier spends on each thread that it wakes. */
  notify: number;
  /** From then until that thread runs, on a core that was idle. */
  wakeUp: number;
  /** Going from one thread to another that is ready, on one core. */
  contextSwitch: number;
  /** How long a thread may keep a core that another is ready for. */
  timeSlice: number;
  clockReading: number;
  clockResolution: number;
}

export const COSTS: Costs = {
  cycle: 0.33,
  atomic: 3,
  transfer: 112,
  furtherLine: 5,
  emptyNotify: 15,
  notify: 4600,
  wakeUp: 4800,
  contextSwitch: 3900,
  timeSlice: 4_000_000,
  clockReading: 60,
  clockResolution: 110,
};
