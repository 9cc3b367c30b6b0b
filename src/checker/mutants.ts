// Breaks a binary one instruction at a time, to show that the checker notices.

import { decode, type Func, fromText, type Instruction, type Program, toText } from "./engine/decode.js";
import { siteOf } from "./engine/machine.js";

export interface Mutant {
  /** Whether it breaks an atomic instruction, or the logic between them. */
  family: "atomic" | "logic";
  /** Such as `cmpxchg made a swap`. */
  how: string;
  func: Func;
  instruction: Instruction;
  /** It behaves as the original does unless a run reaches this site. */
  site: number;
  build(): Promise<Uint8Array>;
}

/** A description, the text to put in an instruction's place, and the arm that a forced branch no longer takes. */
type Breakage = [how: string, text: string, arm?: number];

const BREAKABLE = /^(\w+\.atomic\.[\w.]+|[if]\d+\.store\w*|call|if|br_if)$/;

/** Each mutant function gets these locals for its operands. */
const SCRATCH =
  "(local $address i32) (local $a32 i32) (local $b32 i32) (local $old32 i32) (local $a64 i64) (local $b64 i64) (local $old64 i64)";

function atomicBreakages({ op, index }: Instruction): Breakage[] {
  const offset = `offset=${index}`;
  if (op === "memory.atomic.notify") return [["dropped", "drop drop i32.const 0"]];
  if (op === "memory.atomic.wait32") {
    return [
      [
        "made to sleep whatever the word holds",
        `local.set $a64 drop local.tee $address local.get $address i32.atomic.load ${offset} local.get $a64 ${op} ${offset}`,
      ],
    ];
  }
  const [type = "", , verb = "", combine] = op.split(".");
  const [a, b, old] = ["a", "b", "old"].map((name) => `$${name}${type.slice(1)}`);
  if (verb !== "rmw") return [["made plain", `${type}.${verb} ${offset}`]];
  const read = `local.set $address local.get $address ${type}.load ${offset} local.set ${old}`;
  const write = (value: string): string => `local.get $address ${value} ${type}.store ${offset}`;
  if (combine !== "cmpxchg") {
    const value =
      combine === "xchg" ? `local.get ${b}` : `local.get ${old} local.get ${b} ${type}.${combine}`;
    return [["made plain", `local.set ${b} ${read} ${write(value)} local.get ${old}`]];
  }
  const conditional = `local.get ${old} local.get ${a} ${type}.eq if ${write(`local.get ${b}`)} end`;
  return [
    ["made a swap", `local.set ${b} drop local.get ${b} ${type}.atomic.rmw.xchg ${offset}`],
    ["made plain", `local.set ${b} local.set ${a} ${read} ${conditional} local.get ${old}`],
  ];
}

/** `written` is the instruction as the text has it. A dropped call leaves 0 for its result. */
function logicBreakages({ op, index }: Instruction, written: string, program: Program): Breakage[] {
  if (op === "if" || op === "br_if")
    return [1, 0].map((value) => [`forced ${value === 1}`, `drop i32.const ${value} ${written}`, 1 - value]);
  if (op !== "call") return [["dropped", "drop drop"]];
  const { name, parameters, resultTypes } = program.functions[index] as Func;
  const text = [...parameters.map(() => "drop"), ...resultTypes.map((type) => `${type}.const 0`)].join(" ");
  return [[`of ${name.replace(/.*\//, "")} dropped`, text]];
}

export async function mutantsOf(binary: Uint8Array): Promise<Mutant[]> {
  const program = await decode(binary);
  const lines = (await toText(binary, true)).split("\n");
  const functions = program.functions.filter(({ imported }) => imported === undefined);
  const mutants: Mutant[] = [];
  let func: Func | undefined;
  let instructions: Instruction[] = [];
  let declarations = 0;
  for (const [index, line] of lines.entries()) {
    if (line.startsWith("  (func ")) {
      func = functions.shift();
      instructions = func?.code.filter(({ op }) => BREAKABLE.test(op)) ?? [];
      declarations = lines[index + 1]?.trim().startsWith("(local") ? index + 1 : index;
    }
    const [written = "", op = ""] = /(?<=^ +)([\w.]+)(?: [^\s()]+| \(result \w+\))*/.exec(line) ?? [];
    const instruction = BREAKABLE.test(op) ? instructions.shift() : undefined;
    if (!func || !instruction) continue;
    const family = op.includes(".atomic.") ? "atomic" : "logic";
    const breakages =
      family === "atomic" ? atomicBreakages(instruction) : logicBreakages(instruction, written, program);
    const header = declarations;
    for (const [how, replacement, arm] of breakages) {
      const edit = (text: string, at: number): string =>
        at === index ? text.replace(written, () => replacement) : at === header ? `${text} ${SCRATCH}` : text;
      mutants.push({
        family,
        how: `${op.split(".").at(-1)} ${how}`,
        func,
        instruction,
        site: siteOf(instruction, arm),
        build: () => fromText(lines.map(edit).join("\n")),
      });
    }
  }
  return mutants;
}
