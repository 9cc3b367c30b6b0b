// The programs of bench/assembly/primitives.ts.

import { Program } from "./assembly/layout.js";
import type { Sample, Stage } from "./stage.js";

export const PROGRAMS = {
  queue: Program.Queue,
  map: Program.Map,
  barrier: Program.Barrier,
  allocation: Program.Allocation,
};

/** Runs one on this library's primitives, or on the textbook futex versions. */
export function runProgram(
  stage: Stage,
  name: keyof typeof PROGRAMS,
  ours: boolean,
  duration: number,
): Promise<Sample> {
  return stage.run("exercise", [PROGRAMS[name], ours], duration);
}
