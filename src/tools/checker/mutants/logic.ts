// Mutants with a plain store dropped, a call dropped, or a branch forced one way. There are thousands,
// so they are made in the decoded program: the instruction becomes a jump to its replacement.

import type { Func, Instruction, Program } from "../engine/decode.js";
import { siteOf } from "../engine/machine.js";
import type { Mutant } from "./mutant.js";

/** A description, what to run in an instruction's place, and the arm that a forced branch no longer takes. */
type Breakage = [how: string, replacement: Instruction[], arm?: number];

const made = (op: string, rest: Partial<Instruction> = {}): Instruction => ({
  height: 0,
  op,
  text: op,
  at: 0,
  index: 0,
  value: undefined,
  compute: undefined,
  jumps: [],
  ...rest,
});
const DROP = made("drop");
const jumpTo = (pc: number, at: number): Instruction =>
  made("br", { at, jumps: [{ pc, height: Infinity, arity: 0 }] });

/** A dropped call leaves 0 for its result. */
function breakages(instruction: Instruction, program: Program): Breakage[] {
  const { op, index } = instruction;
  if (op === "if" || op === "br_if")
    return [1, 0].map((value) => [
      `${op} forced ${value === 1}`,
      [DROP, made("i32.const", { value }), instruction],
      1 - value,
    ]);
  if (/^[if]\d+\.store/.test(op)) return [["store dropped", [DROP, DROP]]];
  if (op !== "call") return [];
  const { name, parameters, resultTypes } = program.functions[index] as Func;
  const zeros = resultTypes.map((type) => made(`${type}.const`, { value: type === "i64" ? 0n : 0 }));
  return [[`call of ${name.replace(/.*\//, "")} dropped`, [...parameters.map(() => DROP), ...zeros]]];
}

export function logicMutants(program: Program): Mutant[] {
  return program.functions.flatMap((func, number) =>
    func.code.flatMap((instruction, pc) =>
      breakages(instruction, program).map(([how, replacement, arm]): Mutant => {
        async function load(): Promise<Program> {
          const code = [
            ...func.code.with(pc, jumpTo(func.code.length, instruction.at)),
            ...replacement,
            jumpTo(pc + 1, 0),
          ];
          return { ...program, functions: program.functions.with(number, { ...func, code }) };
        }
        return { how, func, instruction, site: siteOf(instruction, arm), load };
      }),
    ),
  );
}
