// Which locals can still be read from each instruction on. Two states that differ only in the others are one.

import type { Func } from "./decode.js";

const cache = new WeakMap<Func, number[][]>();

/** The locals that are live just before the instruction at `pc`. */
export function liveLocals(func: Func, pc: number): number[] {
  let live = cache.get(func);
  if (!live) {
    live = solve(func).map((set) => [...func.locals.keys()].filter((index) => (set >> BigInt(index)) & 1n));
    cache.set(func, live);
  }
  return live[pc] ?? [];
}

function solve({ code }: Func): bigint[] {
  const live = code.map(() => 0n);
  for (let changed = true; changed; ) {
    changed = false;
    for (const [pc, { op, index, jumps }] of [...code.entries()].reverse()) {
      const fallsThrough = !["br", "br_table", "return", "unreachable"].includes(op);
      let set = jumps.reduce(
        (union, jump) => union | (live[jump.pc] ?? 0n),
        fallsThrough ? (live[pc + 1] ?? 0n) : 0n,
      );
      if (op === "local.set" || op === "local.tee") set &= ~(1n << BigInt(index));
      if (op === "local.get") set |= 1n << BigInt(index);
      changed ||= set !== live[pc];
      live[pc] = set;
    }
  }
  return live;
}
