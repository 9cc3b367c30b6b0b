// Mutants with one atomic instruction weakened. Each is a whole binary, which `verify --core` can take.

import { decode, fromText, type Instruction, toText } from "../engine/decode.js";
import { siteOf } from "../engine/machine.js";
import type { Mutant } from "./mutant.js";

/** Each mutant function gets these locals for its operands. */
const SCRATCH =
  "(local $address i32) (local $a32 i32) (local $b32 i32) (local $old32 i32) (local $a64 i64) (local $b64 i64) (local $old64 i64)";

/** The ways to break one instruction, and the text to put in its place. */
function breakages({ op, index }: Instruction): [how: string, text: string][] {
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

export async function atomicMutants(
  binary: Uint8Array,
): Promise<(Mutant & { build(): Promise<Uint8Array> })[]> {
  const { functions } = await decode(binary);
  const lines = (await toText(binary, true)).split("\n");
  const pattern = /\w+\.atomic\.[\w.]+( offset=\d+)?/;
  const places = [...lines.keys()].filter((index) => pattern.test(lines[index] as string));
  const atomics = functions.flatMap((func) =>
    func.code.filter(({ op }) => pattern.test(op)).map((instruction) => ({ func, instruction })),
  );
  return atomics.flatMap(({ func, instruction }, count) => {
    const place = places[count] as number;
    const header = lines.findLastIndex((line, index) => index < place && /^ +\((func|local) /.test(line));
    return breakages(instruction).map(([how, replacement]) => {
      const edit = (text: string, at: number): string =>
        at === place ? text.replace(pattern, () => replacement) : at === header ? `${text} ${SCRATCH}` : text;
      const build = (): Promise<Uint8Array> => fromText(lines.map(edit).join("\n"));
      const load = async () => decode(await build());
      return {
        how: `${instruction.op.split(".").at(-1)} ${how}`,
        func,
        instruction,
        site: siteOf(instruction),
        build,
        load,
      };
    });
  });
}
