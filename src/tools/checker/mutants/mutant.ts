import type { Func, Instruction, Program } from "../engine/decode.js";

/** The core with one instruction broken, to show that the checker notices. */
export interface Mutant {
  /** Such as `cmpxchg made a swap`. */
  how: string;
  func: Func;
  instruction: Instruction;
  /** It behaves as the original does unless a run reaches this site. */
  site: number;
  load(): Promise<Program>;
}
