// Breaks a binary's atomic instructions one at a time, to show that the checker notices.

import { fromText, toText } from "./engine/decode.js";

export interface Mutant {
  /** Such as `queue/deliver: cmpxchg 1 made a swap`. It counts that function's instructions of that kind. */
  name: string;
  func: string;
  /** Its place among the function's atomic instructions, from 0. */
  place: number;
  build(): Promise<Uint8Array>;
}

/** Each mutant function gets these locals for its operands. */
const SCRATCH =
  "(local $address i32) (local $a32 i32) (local $b32 i32) (local $old32 i32) (local $a64 i64) (local $b64 i64) (local $old64 i64)";

/** The ways to break one instruction: a description, and the text to put in its place. */
function breakages(op: string, offset: string): [string, string][] {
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

export async function mutantsOf(binary: Uint8Array): Promise<Mutant[]> {
  const lines = (await toText(binary, true)).split("\n");
  const mutants: Mutant[] = [];
  let func = "";
  let body = 0;
  let kinds: string[] = [];
  for (const [index, line] of lines.entries()) {
    const header = /^ {2}\(func \$(?:assembly\/)?(\S+)/.exec(line);
    if (header) {
      func = header[1] as string;
      body = lines[index + 1]?.trim().startsWith("(local") ? index + 1 : index;
      kinds = [];
    }
    const [whole, op, offset = ""] = /(\w+\.atomic\.[\w.]+)(?: (offset=\d+))?/.exec(line) ?? [];
    if (!whole || !op) continue;
    const kind = op.split(".").at(-1) as string;
    const place = kinds.push(kind) - 1;
    const declarations = body;
    for (const [how, replacement] of breakages(op, offset)) {
      const edit = (text: string, at: number): string =>
        at === index
          ? text.replace(whole, () => replacement)
          : at === declarations
            ? `${text} ${SCRATCH}`
            : text;
      const name = `${func}: ${kind} ${kinds.filter((other) => other === kind).length} ${how}`;
      mutants.push({ name, func, place, build: () => fromText(lines.map(edit).join("\n")) });
    }
  }
  return mutants;
}
