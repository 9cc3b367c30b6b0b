// Turns a Wasm binary into flat instruction lists, by way of wabt's text form.

import wabt from "wabt";
import { NUMERIC, type Operation, type Value } from "./numeric.js";
import { offsetsOf } from "./offsets.js";

export interface Instruction {
  op: string;
  /** As wabt prints it. */
  text: string;
  /** Where it lies in the binary. */
  at: number;
  /** An index, or a memory offset. */
  index: number;
  value: Value | undefined;
  compute: Operation | undefined;
  /** Where a branch goes. `br_table` has several; `if` and `else` jump past their arm. */
  jumps: Jump[];
  /** How many operands lie on the stack before it, and the type of the function that it calls. */
  height: number;
  callee?: Signature;
}

export interface Jump {
  pc: number;
  /** The height of the operand stack at the target, and how many values are carried there. */
  height: number;
  arity: number;
}

export interface Signature {
  parameters: string[];
  resultTypes: string[];
}

export interface Func extends Signature {
  name: string;
  /** The types of the parameters and then the other locals. */
  locals: string[];
  code: Instruction[];
  /** `module.name`, if the host provides it. */
  imported?: string;
}

export interface Program {
  functions: Func[];
  exports: Map<string, number>;
  /** Each global's first value, or the name by which it is imported. */
  globals: (Value | string)[];
  exportedGlobals: Map<string, number>;
  table: number[];
}

/** The file is not one that the checker can run, so there is no verdict. */
export class Unsupported extends Error {}

const FEATURES = {
  threads: true,
  mutable_globals: true,
  sat_float_to_int: true,
  sign_extension: true,
  bulk_memory: true,
};

let tools: ReturnType<typeof wabt> | undefined;

export async function toText(bytes: Uint8Array, readDebugNames: boolean): Promise<string> {
  if (!WebAssembly.validate(bytes as BufferSource))
    throw new Unsupported("it is not a valid WebAssembly module");
  tools ??= wabt();
  const { readWasm } = await tools;
  try {
    // wabt misreads a view into a larger buffer, which is what a small Node Buffer is.
    const module = readWasm(new Uint8Array(bytes), { readDebugNames, ...FEATURES });
    const text = module.toText({ foldExprs: false, inlineExport: false });
    module.destroy();
    return text;
  } catch (error) {
    throw new Unsupported(`wabt cannot read it: ${(error as Error).message}`);
  }
}

export async function fromText(text: string): Promise<Uint8Array> {
  tools ??= wabt();
  const module = (await tools).parseWat("module.wat", text, FEATURES);
  const { buffer } = module.toBinary({ write_debug_names: true });
  module.destroy();
  return buffer;
}

function typesIn(text: string, keyword: string): string[] {
  return [...text.matchAll(new RegExp(`\\(${keyword} ([^)]*)\\)`, "g"))].flatMap(
    ([, list]) => list?.split(" ") ?? [],
  );
}

function constant(op: string, text: string): Value {
  if (op === "i64.const") return BigInt(text);
  if (op === "i32.const") return Number(text) | 0;
  const [, sign, whole = "", fraction = "", exponent] =
    /^(-?)0x(\w+?)(?:\.(\w*?))?p([+-]\d+)$/.exec(text) ?? [];
  if (exponent === undefined) return Number(text.replace("inf", "Infinity"));
  return (
    (sign ? -1 : 1) * (Number.parseInt(whole + fraction, 16) / 16 ** fraction.length) * 2 ** Number(exponent)
  );
}

export async function decode(bytes: Uint8Array): Promise<Program> {
  const program: Program = {
    functions: [],
    exports: new Map(),
    globals: [],
    exportedGlobals: new Map(),
    table: [],
  };
  const types: Signature[] = [];
  const bodies = new Map<Func, string[]>();
  const typeOf = (field: string): Signature => types[Number(/\(type (\d+)\)/.exec(field)?.[1])] as Signature;
  const addFunction = (field: string, imported?: string): Func => {
    const type = typeOf(field);
    const locals = [...type.parameters, ...typesIn(field, "local")];
    const func: Func = {
      ...type,
      name: imported ?? `function ${program.functions.length}`,
      locals,
      code: [],
      imported,
    };
    program.functions.push(func);
    return func;
  };

  for (const field of (await toText(bytes, false))
    .replace(/ ?\(;.*?;\)| *;; label.*/g, "")
    .split(/\n {2}\(/)
    .slice(1)) {
    const [head = "", ...lines] = field.split("\n");
    const [, first = "", second = "", kind] = /^\w+ "(.*?)"(?: "(.*?)")? \((\w+)/.exec(head) ?? [];
    if (head.startsWith("type")) {
      types.push({ parameters: typesIn(head, "param"), resultTypes: typesIn(head, "result") });
    } else if (head.startsWith("import")) {
      if (kind === "func") addFunction(head, `${first}.${second}`);
      if (kind === "global") program.globals.push(`${first}.${second}`);
    } else if (head.startsWith("func")) {
      const body = lines.map((line) => line.trim()).filter((line) => line && !line.startsWith("("));
      bodies.set(addFunction(field), body);
    } else if (head.startsWith("global")) {
      const [, op = "", operand = ""] = /\((\w+\.const|global\.get) ([^)]+)\)/.exec(head) ?? [];
      program.globals.push(
        op === "global.get" ? (program.globals[Number(operand)] ?? 0) : constant(op, operand),
      );
    } else if (head.startsWith("export") && (kind === "func" || kind === "global")) {
      const exports = kind === "func" ? program.exports : program.exportedGlobals;
      exports.set(first, Number(/" \(\w+ (\d+)/.exec(head)?.[1]));
    } else if (head.startsWith("elem")) {
      const [, offset, list = ""] = /\(i32\.const (\d+)\) func ([\d ]+)/.exec(head) ?? [];
      for (const [place, index] of list.split(" ").entries())
        program.table[Number(offset) + place] = Number(index);
    }
  }
  const offsets = offsetsOf(bytes, [...bodies.values()]);
  for (const [index, [func, body]] of [...bodies].entries())
    func.code = flatten(func, body, offsets[index] ?? [], program, typeOf);

  const headers = (await toText(bytes, true)).matchAll(/^ {2}\((?:import .*\()?func (?:\$(\S+))?/gm);
  for (const [index, [, name]] of [...headers].entries()) {
    const func = program.functions[index];
    if (func && name && !func.imported) func.name = name.replace(/^assembly\//, "");
  }
  return program;
}

/** How many operands an instruction takes, less how many it leaves. */
function consumed(op: string): number {
  if (op.endsWith(".const") || op.endsWith(".get") || op === "memory.size") return -1;
  if (op === "memory.fill" || op === "memory.copy" || op === "memory.init") return 3;
  if (op === "select" || /\.store|cmpxchg|\.wait/.test(op)) return 2;
  if (op === "drop" || op === "br_if" || op.endsWith(".set") || /\.rmw|\.notify/.test(op)) return 1;
  return (NUMERIC[op]?.length ?? 1) - 1;
}

function instructionFor(op: string, text: string, at: number, height: number, ...jumps: Jump[]): Instruction {
  const index = Number(/(?:^\S+ |offset=)(\d+)/.exec(text)?.[1] ?? 0);
  return { op, text, at, index, value: undefined, compute: NUMERIC[op], jumps, height, callee: undefined };
}

/** Resolves blocks into jumps. */
function flatten(
  func: Func,
  body: string[],
  offsets: number[],
  program: Program,
  typeOf: (text: string) => Signature,
): Instruction[] {
  const code: Instruction[] = [];
  const exit: Jump = { pc: 0, height: 0, arity: func.resultTypes.length };
  /** `target` is where a branch to the label goes, and `skip` is a jump that waits for the arm's end. */
  const labels: { target: Jump; end: Jump; skip?: Jump }[] = [{ target: exit, end: exit }];
  let height = 0;

  for (const [place, line] of body.entries()) {
    const at = offsets[place] ?? 0;
    const text = line.includes("(") ? line : line.replace(/\)+$/, "");
    const [op = "", ...operands] = text.split(" ");
    const instruction = instructionFor(op, text, at, height);
    const label = labels.at(-1) as (typeof labels)[number];
    if (op === "block" || op === "loop" || op === "if") {
      if (op === "if") height--;
      const end: Jump = { pc: 0, height, arity: typesIn(text, "result").length };
      const skip = op === "if" ? { pc: 0, height, arity: 0 } : undefined;
      labels.push({ target: op === "loop" ? { pc: code.length, height, arity: 0 } : end, end, skip });
      if (skip) code.push(instructionFor(op, text, at, height + 1, skip));
    } else if (op === "else") {
      code.push(instructionFor("br", text, at, height, label.end));
      (label.skip as Jump).pc = code.length;
      label.skip = undefined;
      height = label.end.height;
    } else if (op === "end") {
      labels.pop();
      label.end.pc = code.length;
      if (label.skip) label.skip.pc = code.length;
      height = label.end.height + label.end.arity;
    } else {
      if (op.startsWith("br"))
        instruction.jumps = operands.map((depth) => labels.at(-1 - Number(depth))?.target as Jump);
      if (op.endsWith(".const")) instruction.value = constant(op, operands[0] ?? "");
      const callee =
        op === "call"
          ? program.functions[instruction.index]
          : op === "call_indirect"
            ? typeOf(text)
            : undefined;
      instruction.callee = callee;
      height -= callee
        ? callee.parameters.length - callee.resultTypes.length + Number(op !== "call")
        : consumed(op);
      code.push(instruction);
    }
  }
  exit.pc = code.length;
  code.push(instructionFor("return", "return", 0, exit.arity));
  return code;
}
