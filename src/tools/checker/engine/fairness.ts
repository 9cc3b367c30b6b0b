// Looks for a run that goes on for ever although the scheduler is fair: a strongly connected set of
// states in which every thread either moves or is at some point unable to. Tarjan's algorithm,
// without recursion.

import { IntList } from "./tables.js";

/** For each state and thread: the state that the thread's plain step leads to, or -1. */
export interface Graph {
  successors: IntList;
  threads: number;
}

/** Returns the states of the fair component that is nearest to the start, if there is one. */
export function findFairComponent({ successors, threads }: Graph): number[] | undefined {
  const states = successors.length / threads;
  const DONE = 0x7fffffff;
  const low = new Int32Array(states);
  const open = new IntList();
  /** Triples: a state, its number, and the next thread to follow from it. */
  const path = new IntList();
  let count = 0;
  let best: number[] | undefined;

  const visit = (state: number): void => {
    low[state] = ++count;
    open.push(state);
    path.push(state);
    path.push(count);
    path.push(0);
  };

  for (let root = 0; root < states; root++) {
    if (low[root] === 0) visit(root);
    while (path.length > 0) {
      const top = path.length - 3;
      const state = path.at(top);
      const thread = path.at(top + 2);
      if (thread < threads) {
        const next = successors.at(state * threads + thread);
        if (next >= 0 && low[next] === 0) {
          visit(next);
          continue;
        }
        if (next >= 0) low[state] = Math.min(low[state] as number, low[next] as number);
        path.items[top + 2] = thread + 1;
        continue;
      }
      path.length = top;
      if (low[state] !== path.at(top + 1)) continue;
      let start = open.length - 1;
      while (open.at(start) !== state) start--;
      if (isFair(start)) {
        const component = Array.from(open.items.subarray(start, open.length)).sort((a, b) => a - b);
        if (!best || (component[0] as number) < (best[0] as number)) best = component;
      }
      for (let at = start; at < open.length; at++) low[open.at(at)] = DONE;
      open.length = start;
    }
  }
  return best;

  /** Every successor of a finished component's state is either in it or in one that is done. */
  function isFair(start: number): boolean {
    let moving = 0;
    let excused = 0;
    for (let at = start; at < open.length; at++) {
      for (let thread = 0; thread < threads; thread++) {
        const next = successors.at(open.at(at) * threads + thread);
        if (next < 0) excused |= 1 << thread;
        else if (low[next] !== DONE) moving |= 1 << thread;
      }
    }
    return moving !== 0 && (moving | excused) === (1 << threads) - 1;
  }
}
