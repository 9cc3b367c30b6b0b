// Which branches of the core's protocol code a search has taken. Each way out of an `if`, a `br_if` or
// a `br_table` is one branch, and every inlined copy counts by itself.

import type { Instruction, Program } from "../engine/decode.js";
import { type Coverage, siteOf } from "../engine/machine.js";
import { isProtocol, type Locate, type Place, reasonFor } from "./sources.js";
import { UNREACHED } from "./unreached.js";

export interface Branch extends Place {
  function: string;
  arm: number;
  /** Why no scenario takes it, if that is known. */
  reason?: string;
}

export interface BranchReport {
  total: number;
  unreached: Branch[];
}

function armsOf({ op, jumps }: Instruction): number[][] {
  if (op === "if" || op === "br_if") return [[0], [1]];
  if (op !== "br_table") return [];
  // Entries that lead to the same place are one branch.
  return [...new Set(jumps)].map((target) => [...jumps.keys()].filter((arm) => jumps[arm] === target));
}

export function reportBranches(program: Program, coverage: Coverage, locate: Locate): BranchReport {
  const report: BranchReport = { total: 0, unreached: [] };
  for (const func of program.functions) {
    for (const instruction of func.code) {
      for (const arms of armsOf(instruction)) {
        const place = locate(func, instruction);
        if (!isProtocol(place)) continue;
        report.total++;
        if (arms.some((arm) => coverage.has(siteOf(instruction, arm)))) continue;
        report.unreached.push({
          ...place,
          function: func.name,
          arm: arms[0] ?? 0,
          reason: reasonFor(UNREACHED, place),
        });
      }
    }
  }
  return report;
}
