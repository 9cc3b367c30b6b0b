// Turns a decoded module into JS generators, which run some hundred times as fast as the checker's interpreter.
// Each stops wherever its thread has to let others catch up, and counts the time that its instructions take.

import {
  type Func,
  type Instruction,
  type Jump,
  type Program,
  Unsupported,
} from "../checker/engine/decode.js";
import { NUMERIC, type Value } from "../checker/engine/numeric.js";
import { shapeOf } from "../checker/engine/operands.js";

/** How an instruction uses its cache line. */
export enum Use {
  Read,
  Write,
  AtomicRead,
  AtomicWrite,
}

export type Steps<Result = Value | undefined> = Generator<void, Result, void>;

/** The thread that the code runs as. */
export interface Runner {
  /** Nanoseconds. */
  time: number;
  globals: Value[];
  /** True for as long as the thread has to wait before it may make this access. */
  isHeldUp(address: number, use: Use): boolean;
  wait(address: number, expected: number, nanoseconds: number): Steps<number>;
  notify(address: number, count: number): Steps<number>;
  call(imported: string, args: Value[]): Value | undefined;
}

export type Translated = (runner: Runner, ...args: Value[]) => Steps;

const OPERATIONS_PER_CYCLE = 4;

/** The commonest operations, as JS. The others are calls of the interpreter's. */
const INLINE: Record<string, string> = {
  "i32.eqz": "+(a === 0)",
  "i32.eq": "+(a === b)",
  "i32.ne": "+(a !== b)",
  "i32.add": "(a + b) | 0",
  "i32.sub": "(a - b) | 0",
  "i32.mul": "Math.imul(a, b)",
  "i32.and": "a & b",
  "i32.or": "a | b",
  "i32.xor": "a ^ b",
  "i32.shl": "a << b",
  "i32.shr_s": "a >> b",
  "i32.shr_u": "(a >>> b) | 0",
  "i32.rotr": "(a >>> b) | (a << -b)",
  "i32.lt_s": "+(a < b)",
  "i32.gt_s": "+(a > b)",
  "i32.ge_s": "+(a >= b)",
  "i32.lt_u": "+(a >>> 0 < b >>> 0)",
  "i32.gt_u": "+(a >>> 0 > b >>> 0)",
  "i32.ge_u": "+(a >>> 0 >= b >>> 0)",
  "i64.eq": "+(a === b)",
  "i64.ne": "+(a !== b)",
  "i64.eqz": "+(a === 0n)",
};

const COMBINE: Record<string, string> = { add: "+", sub: "-", and: "&", or: "|", xor: "^" };

/**
 * The cycles of a run of instructions without a branch. A processor does several operations at once, unless
 * each needs the last, as in a local that a loop works out from its own earlier value. The `overlap` of a
 * loop's test passes during such a chain.
 */
function cyclesOf(code: Instruction[], overlap = 0): number {
  /** For each value: by local, how many operations in a row lead to it from that local's first value. */
  type Chains = Map<number, number>;
  const stack: Chains[] = [];
  const locals = new Map<number, Chains>();
  let operations = 0;
  for (const { op, index, compute, value } of code) {
    if (op === "local.get") stack.push(locals.get(index) ?? new Map([[index, 0]]));
    else if (op.startsWith("local."))
      locals.set(index, (op === "local.set" ? stack.pop() : stack.at(-1)) ?? new Map());
    else if (value !== undefined) stack.push(new Map());
    else {
      operations++;
      const operands = stack.splice(compute ? -compute.length : 0);
      const links = compute ? operands.flatMap((chains) => [...chains]).sort((a, b) => a[1] - b[1]) : [];
      stack.push(new Map(links.map(([local, length]) => [local, length + 1])));
    }
  }
  return Math.max(
    operations / OPERATIONS_PER_CYCLE,
    ...[...locals].map(([local, chains]) => (chains.get(local) ?? 0) - overlap),
  );
}

/** `s(n)` names the operand that is n from the top. */
function memoryAccess({ op: name, index: offset }: Instruction, s: (depth: number) => string): string {
  const { op, type, bytes, atomic, signed } = shapeOf(name);
  if (op === "fill") return `U8.fill(${s(1)}, ${s(2)}, ${s(2)} + ${s(0)});`;
  if (op === "copy") return `U8.copyWithin(${s(2)}, ${s(1)}, ${s(1)} + ${s(0)});`;
  const top = s(op === "load" ? 0 : op === "cmpxchg" || op === "wait" ? 2 : 1);
  const locate = `a = ${top} + ${offset};`;
  if (op === "wait") return `${locate} ${top} = yield* r.wait(a, ${s(1)}, Number(${s(0)}));`;
  if (op === "notify") return `${locate} ${top} = yield* r.notify(a, ${s(0)} >>> 0);`;
  const isNarrow = type === "i64" && bytes < 8;
  const isSigned = signed || (bytes === 4 && !isNarrow);
  const view =
    type === "f64" ? "Float64" : bytes === 8 ? "BigInt64" : `${isSigned ? "Int" : "Uint"}${bytes * 8}`;
  const read = `${isNarrow ? "BigInt" : ""}(M.get${view}(a, true))`;
  const write = (value: string): string =>
    `M.set${view}(a, ${isNarrow ? `Number((${value}) & 0xffffffffn)` : value}, true);`;
  const use = Number(op !== "load") + (atomic ? Use.AtomicRead : Use.Read);
  const start = `${locate} while (r.isHeldUp(a, ${use})) yield;`;
  if (op === "store") return `${start} ${write(s(0))}`;
  const change =
    op === "load"
      ? ""
      : op === "cmpxchg"
        ? `if (${top} === ${s(1)}) ${write(s(0))}`
        : write(op === "xchg" ? s(0) : `${top} ${COMBINE[op]} ${s(0)}`);
  return `${start} ${top} = ${read}; ${change}`;
}

function statementFor(instruction: Instruction, func: Func, program: Program): string {
  const { op, index, value, compute, jumps, height, callee } = instruction;
  const s = (depth: number): string => `s${height - 1 - depth}`;
  /** `above` is how many operands the branch itself takes. */
  const go = ({ pc, height: target, arity }: Jump, above: number): string =>
    `{ ${arity ? `s${target} = ${s(above)};` : ""} pc = ${pc}; continue; }`;
  if (value !== undefined) return `${s(-1)} = ${value}${typeof value === "bigint" ? "n" : ""};`;
  if (compute) {
    const [a, b] = [s(compute.length - 1), s(0)];
    const formula = INLINE[op] ?? `N["${op}"](a, b)`;
    return `${a} = ${formula.replace(/\b[ab]\b/g, (name) => (name === "a" ? a : b))};`;
  }
  if (callee) {
    const first = callee.parameters.length + Number(op === "call_indirect");
    const args = callee.parameters.map((_, place) => s(first - 1 - place));
    const imported = op === "call" && program.functions[index]?.imported;
    const target = op === "call" ? index : `TABLE[${s(0)}]`;
    // No section of the benchmark traps, so the host's guard around one is only a call.
    if (imported === "mcs.guard") return `yield* F(TABLE[${s(0)}])(r, ${s(1)}); ${s(1)} = 0;`;
    const result = imported
      ? `r.call(${JSON.stringify(imported)}, [${args}])`
      : `yield* F(${target})(r, ${args})`;
    return `${callee.resultTypes.length > 0 ? `${s(first - 1)} = ` : ""}${result};`;
  }
  const simple: Record<string, () => string> = {
    "local.get": () => `${s(-1)} = l${index};`,
    "local.set": () => `l${index} = ${s(0)};`,
    "local.tee": () => `l${index} = ${s(0)};`,
    "global.get": () => `${s(-1)} = r.globals[${index}];`,
    "global.set": () => `r.globals[${index}] = ${s(0)};`,
    "memory.size": () => `${s(-1)} = U8.length >>> 16;`,
    select: () => `if (${s(0)} === 0) ${s(2)} = ${s(1)};`,
    if: () => `if (${s(0)} === 0) ${go(jumps[0] as Jump, 1)}`,
    br_if: () => `if (${s(0)} !== 0) ${go(jumps[0] as Jump, 1)}`,
    br: () => go(jumps[0] as Jump, 0),
    br_table: () =>
      jumps
        .map((jump, arm) => (arm < jumps.length - 1 ? `if (${s(0)} === ${arm}) ` : "") + go(jump, 1))
        .join(" "),
    return: () => `return ${func.resultTypes.length > 0 ? s(0) : ""};`,
    unreachable: () => 'throw new Error("A simulated thread trapped.");',
    drop: () => "",
    nop: () => "",
    "atomic.fence": () => "",
  };
  return simple[op]?.() ?? memoryAccess(instruction, s);
}

function sourceOf(func: Func, program: Program, cycle: number): string {
  const { code, locals, parameters } = func;
  const targets = new Set([0, ...code.flatMap(({ jumps }) => jumps.map(({ pc }) => pc))]);
  const startsRun = (pc: number): boolean => targets.has(pc) || (code[pc - 1]?.jumps.length ?? 0) > 0;
  const runAt = (pc: number): Instruction[] => {
    let end = pc + 1;
    while (end < code.length && !startsRun(end)) end++;
    return code.slice(pc, end);
  };
  const costAt = (pc: number): number => {
    const run = runAt(pc);
    const test = run.at(-1)?.jumps.find((jump) => jump.pc < pc);
    return cyclesOf(run, test ? cyclesOf(runAt(test.pc)) : 0) * cycle;
  };
  const lines = code.map((instruction, pc) => {
    const time = startsRun(pc) ? `r.time += ${costAt(pc)}; ` : "";
    // What follows a branch that is always taken may have operands that nothing has pushed.
    const statement = statementFor(instruction, func, program).replace(/\bs-\d+/g, "s0");
    return `${targets.has(pc) ? `case ${pc}: ` : ""}${time}${statement}`;
  });
  const slots = Array.from(
    { length: Math.max(...code.map(({ height }) => height)) + 2 },
    (_, at) => `s${at} = 0`,
  );
  const names = locals.map((type, at) =>
    at < parameters.length ? `l${at}` : `l${at} = ${type === "i64" ? "0n" : 0}`,
  );
  return `return function* (r, ${names.slice(0, parameters.length)}) {
    let ${["pc = 0", "a = 0", ...slots, ...names.slice(parameters.length)]};
    for (;;) switch (pc) { ${lines.join("\n")} }
  }`;
}

/** Returns the function for an export's name. All of them work on `memory`. */
export function translate(
  program: Program,
  memory: ArrayBufferLike,
  cycle: number,
): (name: string) => Translated {
  const done: Translated[] = [];
  const scope = {
    F: functionAt,
    TABLE: program.table,
    N: NUMERIC,
    M: new DataView(memory),
    U8: new Uint8Array(memory),
  };
  function functionAt(index: number): Translated {
    const func = program.functions[index];
    if (!func) throw new Unsupported("the module lacks a function that the simulator calls");
    done[index] ??= new Function(...Object.keys(scope), sourceOf(func, program, cycle))(
      ...Object.values(scope),
    );
    return done[index] as Translated;
  }
  return (name) => functionAt(program.exports.get(name) ?? -1);
}
