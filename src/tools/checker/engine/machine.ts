// One thread: an interpreter that runs until its next `Action` and waits to be told the outcome.
// Its stack mixes Wasm frames with scripts, which stand for the caller and for the imports.

import { type Action, type Phase, type Request, type Script, Thrown } from "./actions.js";
import { type Func, type Instruction, type Jump, type Program, Unsupported } from "./decode.js";
import { liveLocals } from "./liveness.js";
import { Trap, type Value } from "./numeric.js";
import { accessFor, resultOf } from "./operands.js";

export interface ThreadPlan {
  name: string;
  phases: Phase[];
  /** By `module.name`: a global's value, or a script that stands for a function. */
  imports: Record<string, number | ((...args: number[]) => Script<number> | Script)>;
  /** While this holds, it may die between any two instructions. */
  isMortal?(): boolean;
  /** Its clock goes on from one phase to the next. Otherwise it starts again, which makes for fewer states. */
  keepsTime?: boolean;
}

interface WasmFrame {
  func: Func;
  pc: number;
  locals: Value[];
  stack: Value[];
}

/** A generator cannot be copied, so a copy starts a new one and gives it the same answers. */
interface ScriptFrame {
  name: string;
  start(): Script<unknown>;
  answers: (number | Thrown)[];
  running?: Script<unknown>;
  results: number;
}

/** Collects the branches that were taken and the calls and memory instructions that were run, by `siteOf`. */
export type Coverage = Set<number>;

/** The `arm` of an `if` or a `br_if` is 1 if its condition held, and that of a `br_table` is the entry taken. */
export function siteOf({ at }: Instruction, arm = 0): number {
  return at * 256 + arm;
}

const MOST_FRAMES = 200;
/** A thread that computes this long without touching memory is taken to be stuck. */
const MOST_INSTRUCTIONS = 1_000_000;

export class Machine {
  action: Action = { type: "end" };
  /** How many Wasm instructions it has run since it was made or cloned. */
  instructions = 0;
  readonly #program: Program;
  readonly #plan: ThreadPlan;
  readonly #pages: number;
  readonly #coverage: Coverage | undefined;
  #frames: (WasmFrame | ScriptFrame)[] = [];
  #globals: Value[];
  #phase = 0;
  /** Milliseconds. A wait that times out moves it, and so may a reading. */
  #clock = 0;

  constructor(program: Program, plan: ThreadPlan, pages: number, coverage?: Coverage) {
    this.#coverage = coverage;
    this.#program = program;
    this.#plan = plan;
    this.#pages = pages;
    this.#globals = program.globals.map((global) =>
      typeof global === "string" ? Number(plan.imports[global] ?? 0) : global,
    );
  }

  start(): this {
    this.#enterPhase();
    this.#run(undefined);
    return this;
  }

  clone(): Machine {
    const copy = new Machine(this.#program, this.#plan, this.#pages, this.#coverage);
    copy.action = this.action;
    copy.#globals = [...this.#globals];
    copy.#phase = this.#phase;
    copy.#clock = this.#clock;
    copy.#frames = this.#frames.map((frame) =>
      "func" in frame
        ? { func: frame.func, pc: frame.pc, locals: frame.locals.slice(), stack: frame.stack.slice() }
        : { name: frame.name, start: frame.start, answers: frame.answers.slice(), results: frame.results },
    );
    return copy;
  }

  /** The same for two machines of one thread exactly when they will behave alike. */
  key(): string {
    let frames = "";
    for (const frame of this.#frames) {
      if ("func" in frame) {
        frames += ` ${frame.func.code[0]?.at}@${frame.pc}:`;
        for (const index of liveLocals(frame.func, frame.pc)) frames += `${frame.locals[index]},`;
        for (const value of frame.stack) frames += `;${value}`;
      } else {
        frames += ` ${frame.name}:`;
        for (const answer of frame.answers)
          frames += answer instanceof Thrown ? `!${answer.code},` : `${answer},`;
      }
    }
    const { action: next } = this;
    const operands =
      next.type === "access"
        ? [next.address, next.bytes, next.low, next.high, next.expectedLow, next.expectedHigh, next.timeout]
        : next.type;
    return `${this.#phase} ${this.#clock} ${this.#globals}${frames} ${operands}`;
  }

  /** Goes on after the current action, which read or returned this. A `wait` returns 2 if it timed out. */
  resume(low: number, high: number): void {
    const { action } = this;
    if (action.type === "access" && action.op === "wait" && low === 2) this.#clock += action.timeout;
    this.#run(action.type === "access" && action.site ? resultOf(action.site.instruction, low, high) : low);
  }

  #enterPhase(): void {
    const start = this.#plan.phases[this.#phase];
    if (!this.#plan.keepsTime) this.#clock = 0;
    if (start) this.#frames.push({ name: "", start, answers: [], results: 1 });
  }

  /** Hands `input` to the top frame, and runs until there is an action. */
  #run(first: Value | undefined): void {
    let input: Value | Thrown | undefined = first;
    for (let frame = this.#frames.at(-1); frame; frame = this.#frames.at(-1)) {
      try {
        if (this.#frames.length > MOST_FRAMES) throw new Trap("the call stack overflowed");
        const outcome: Action | Value | undefined =
          "func" in frame ? this.#runWasm(frame, input) : this.#runScript(frame, input);
        if (typeof outcome === "object") {
          this.action = outcome;
          return;
        }
        input = outcome;
      } catch (error) {
        if (!(error instanceof Thrown || error instanceof Trap)) throw error;
        this.#frames.pop();
        if (error instanceof Trap || this.#frames.length === 0) {
          this.#frames = [];
          this.action = {
            type: "trap",
            message: `${error.message}${"func" in frame ? ` in ${frame.func.name}` : ""}`,
          };
          return;
        }
        input = error;
      }
    }
    this.action = { type: "end" };
  }

  /** Returns an action, or the input for whichever frame is then on top. */
  #runScript(frame: ScriptFrame, input: Value | Thrown | undefined): Action | Value | undefined {
    const feed = (script: Script<unknown>, answer: number | Thrown): IteratorResult<Request, unknown> =>
      answer instanceof Thrown ? script.throw(answer) : script.next(answer);
    if (!frame.running) {
      frame.running = frame.start();
      for (const answer of frame.answers) feed(frame.running, answer);
    }
    const answer = input instanceof Thrown ? input : Number(input ?? 0);
    frame.answers.push(answer);
    const { done, value } = feed(frame.running, answer);
    if (done) {
      this.#frames.pop();
      if (this.#frames.length > 0) return frame.results > 0 ? (value as number) : undefined;
      if (value !== true) this.#phase++;
      this.#enterPhase();
      return undefined;
    }
    if (value.type === "clock") {
      this.#clock += value.advance;
      return this.#clock;
    }
    if (value.type !== "call") return value;
    const func = this.#program.functions[this.#program.exports.get(value.name) ?? -1];
    if (func?.parameters.length !== value.args.length)
      throw new Unsupported(`it has no export ${value.name} with ${value.args.length} parameters`);
    this.#call(
      func,
      value.args.map((argument, index) =>
        func.parameters[index] === "i32" ? Number(argument) | 0 : argument,
      ),
    );
    return undefined;
  }

  #call(func: Func, args: Value[]): void {
    if (func.imported === undefined) {
      const locals = func.locals.map((type, index) => args[index] ?? (type === "i64" ? 0n : 0));
      this.#frames.push({ func, pc: 0, locals, stack: [] });
      return;
    }
    const script = this.#plan.imports[func.imported];
    if (typeof script !== "function") throw new Unsupported(`it calls the unknown import ${func.imported}`);
    const start = (): Script<unknown> => script(...args.map(Number));
    this.#frames.push({
      name: `${func.imported}(${args})`,
      start,
      answers: [],
      results: func.resultTypes.length,
    });
  }

  #runWasm(frame: WasmFrame, input: Value | Thrown | undefined): Action | Value | undefined {
    if (input instanceof Thrown) throw input;
    const { func, locals, stack } = frame;
    if (input !== undefined) stack.push(input);
    const pop = (): number => stack.pop() as number;
    const jump = (target: Jump | undefined): void => {
      const { pc, height, arity } = target as Jump;
      if (stack.length > height + arity) stack.splice(height, stack.length - arity - height);
      frame.pc = pc;
    };

    for (let left = MOST_INSTRUCTIONS; left > 0; left--) {
      const instruction = func.code[frame.pc++] as Instruction;
      this.instructions++;
      const { op, index, value, jumps } = instruction;
      const compute = instruction.compute as ((a: Value, b?: Value) => Value) | undefined;
      if (value !== undefined) stack.push(value);
      else if (op === "local.get") stack.push(locals[index] as Value);
      else if (compute?.length === 1) stack.push(compute(pop()));
      else if (compute) {
        const right = pop();
        stack.push(compute(pop(), right));
      } else {
        switch (op) {
          case "local.set":
            locals[index] = pop();
            break;
          case "local.tee":
            locals[index] = stack.at(-1) as Value;
            break;
          case "global.get":
            stack.push(this.#globals[index] as Value);
            break;
          case "global.set":
            this.#globals[index] = pop();
            break;
          case "drop":
            pop();
            break;
          case "select":
            stack.splice(pop() === 0 ? -2 : -1, 1);
            break;
          case "if":
          case "br_if": {
            const holds = pop() !== 0;
            this.#coverage?.add(siteOf(instruction, Number(holds)));
            if (holds === (op === "br_if")) jump(jumps[0]);
            break;
          }
          case "br":
            jump(jumps[0]);
            break;
          case "br_table": {
            const arm = Math.min(pop() >>> 0, jumps.length - 1);
            this.#coverage?.add(siteOf(instruction, arm));
            jump(jumps[arm]);
            break;
          }
          case "return":
            this.#frames.pop();
            return func.resultTypes.length > 0 ? pop() : undefined;
          case "call":
          case "call_indirect": {
            const callee =
              this.#program.functions[op === "call" ? index : (this.#program.table[pop()] ?? -1)];
            if (!callee) throw new Trap("a call through an empty table entry");
            this.#coverage?.add(siteOf(instruction));
            this.#call(callee, stack.splice(stack.length - callee.parameters.length));
            return undefined;
          }
          case "memory.size":
            stack.push(this.#pages);
            break;
          case "unreachable":
            throw new Trap("unreachable");
          case "nop":
          case "atomic.fence":
            break;
          default:
            this.#coverage?.add(siteOf(instruction));
            return accessFor(instruction, func.name, stack);
        }
      }
    }
    throw new Trap("an endless loop that touches no memory");
  }
}
