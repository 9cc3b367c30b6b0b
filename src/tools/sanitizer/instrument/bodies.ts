// Rewrites a function's code, with a call of the engine at each access. Each rewritten instruction finds
// the stack as it was, and no block is put around a branch, so no label changes.

import { Limit } from "../../../../assembly/layout.js";
import { Call, Op, type Role, type Shape } from "../assembly/layout.js";
import { type Decoder, TYPE, type ValueType, type Writer } from "./bytes.js";
import type { Hook } from "./hooks.js";
import { CODE, decode, FIRST_ATOMIC_LOAD, type Instruction } from "./instructions.js";
import type { Signature } from "./outline.js";

/** An access or a call, in the module as it was. */
export interface Site {
  offset: number;
  /** Where its rewritten form begins. */
  rewrittenAt: number;
  function: number;
  /** How many bytes it accesses, or 0 if that varies or it is a call. */
  bytes: number;
  /** The function that it calls, and the constant address that it accesses. */
  callee?: number;
  address?: number;
  /** It stands for a whole call of a wrapped function. */
  isWrapper?: boolean;
}

export interface Rewriting {
  out: Writer;
  sites: Site[];
  /** The number of the module's first site. */
  firstSite: number;
  indexOfHook(hook: Hook): number;
  indexOfFunction(index: number): number;
  stackPointer: number | undefined;
  importedFunctions: number;
}

/** The locals that each function gains, in this order. */
const SCRATCH: [ValueType, number][] = [
  ["i32", 5],
  ["i64", 4],
  ["f32", 1],
  ["f64", 1],
  ["v128", 1],
];

/** The last i32 keeps what `entered` returned. */
const TICKET = 4;
const TAIL_CALLS = [CODE.returnCall, 0x13, 0x15];

type Of<Kind> = Instruction & { kind: Kind };

export class Body {
  readonly #to: Rewriting;
  readonly #out: Writer;
  readonly #function: number;
  #firstScratch = 0;
  #site = 0;

  constructor(to: Rewriting, index: number) {
    this.#to = to;
    this.#out = to.out;
    this.#function = index;
  }

  #local(type: ValueType, place = 0): number {
    let index = this.#firstScratch + place;
    for (const [other, count] of SCRATCH) {
      if (other === type) break;
      index += count;
    }
    return index;
  }

  #get = (local: number): Writer => this.#out.byte(CODE.localGet).number(local);
  #set = (local: number): Writer => this.#out.byte(CODE.localSet).number(local);
  #tee = (local: number): Writer => this.#out.byte(CODE.localTee).number(local);
  #constant = (value: number): Writer => this.#out.byte(CODE.i32).padded(value);
  #call = (hook: Hook): Writer => this.#out.byte(CODE.call).number(this.#to.indexOfHook(hook));

  #addSite(offset: number, facts: Partial<Site> = {}): void {
    const site = { offset, rewrittenAt: this.#out.length, function: this.#function, bytes: 0, ...facts };
    this.#site = this.#to.firstSite + this.#to.sites.push(site) - 1;
  }

  /** Pushes the address that the access has, and its site. */
  #place(offset: number): void {
    this.#get(this.#local("i32"));
    if (offset !== 0) this.#constant(offset).byte(CODE.i32Add);
    this.#constant(this.#site);
  }

  #range(hook: Hook, { offset, bytes }: { offset: number; bytes: number }): void {
    this.#place(offset);
    this.#constant(bytes);
    this.#call(hook);
  }

  /** Keeps the address and the operands in locals, and leaves the stack as it was. Returns the operands' locals. */
  #capture(...operands: ValueType[]): number[] {
    const locals = operands.map((type, place) =>
      this.#local(type, type === "i32" || type === "i64" ? place + 1 : 0),
    );
    for (const local of [...locals].reverse()) this.#set(local);
    this.#tee(this.#local("i32"));
    for (const local of locals) this.#get(local);
    return locals;
  }

  #load(access: Of<"load" | "store">, original: Uint8Array): void {
    this.#capture(...(access.operand ? [access.operand] : []));
    this.#out.raw(original);
    if (access.bytes > 8) this.#range("readRange", access);
    else {
      this.#place(access.offset);
      this.#call(`read${access.bytes}` as Hook);
    }
  }

  #store(access: Of<"load" | "store">, original: Uint8Array, isSignature: boolean): void {
    const { bytes, offset, operand = "i32" } = access;
    const [value = 0] = this.#capture(operand);
    if (isSignature) {
      this.#get(this.#local("i32"));
      this.#constant(offset).byte(CODE.i32Add);
      this.#call("signed");
    }
    if (bytes > 8 || (operand === "v128" && bytes > 2)) this.#range("writeRange", access);
    else {
      this.#place(offset);
      // A float is never one of the values that the engine looks for.
      if (bytes > 2 && operand === (bytes === 4 ? "i32" : "i64")) this.#get(value);
      else if (bytes > 2) this.#out.byte(bytes === 4 ? CODE.i32 : CODE.i64, 0);
      this.#call(`write${bytes}` as Hook);
    }
    this.#out.raw(original);
  }

  /** Calls `before` or `after` with these locals as 64 bits. A missing one is 0. */
  #tell(hook: Hook, access: Of<"atomic" | "wait">, op: Op, locals: (number | undefined)[]): void {
    this.#place(access.offset);
    this.#constant(op + access.bytes * Op.Size);
    for (const local of locals) {
      if (local === undefined) this.#out.byte(CODE.i64, 0);
      else this.#get(local).byte(...(access.type === "i32" ? [CODE.extend] : []));
    }
    this.#call(hook);
  }

  #atomic(access: Of<"atomic">, original: Uint8Array): void {
    const { op, type } = access;
    const [operand] = this.#capture(...(op === Op.Load ? [] : [type]));
    const found = this.#local(type, 3);
    if (op !== Op.Load) this.#tell("before", access, op, [undefined, operand]);
    this.#out.raw(original);
    if (op === Op.Store || op === Op.Notify) return;
    this.#tee(found);
    this.#tell("after", access, op, [undefined, operand, found]);
  }

  /** It loads first, and a value that differs stands for the failure. So one that was bound to fail releases nothing. */
  #compareAndSwap(access: Of<"atomic">, original: Uint8Array, argument: Uint8Array): void {
    const { op, type, bytes, shape } = access;
    const [address, expected, operand, found] = [
      this.#local("i32"),
      this.#local(type, 1),
      this.#local(type, 2),
      this.#local(type, 3),
    ];
    const isWide = type === "i64";
    this.#set(operand);
    if (bytes < (isWide ? 8 : 4)) {
      this.#constant(2 ** (bytes * 8) - 1).byte(...(isWide ? [CODE.extend, CODE.i64And] : [CODE.i32And]));
    }
    this.#set(expected);
    this.#tee(address)
      .byte(CODE.atomic)
      .number(FIRST_ATOMIC_LOAD + shape)
      .raw(argument);
    this.#tee(found);
    this.#get(expected).byte(isWide ? CODE.i64Eq : CODE.i32Eq, CODE.if, 0x40);
    this.#tell("before", access, op, [expected, operand]);
    for (const local of [address, expected, operand]) this.#get(local);
    this.#out.raw(original);
    this.#set(found).byte(CODE.end);
    this.#tell("after", access, op, [expected, operand, found]);
    this.#get(found);
  }

  #wait(access: Of<"wait">, original: Uint8Array): void {
    const [expected = 0] = this.#capture(access.type, "i64");
    this.#get(this.#local("i32"));
    this.#constant(access.offset).byte(CODE.i32Add);
    this.#get(expected).byte(...(access.type === "i64" ? [CODE.wrap] : []));
    this.#call("sleeping").raw(original);
    this.#tell("after", access, Op.Load, [undefined, undefined, undefined]);
  }

  /** Its hooks come after it, so that one which is out of bounds traps as it would have. */
  #bulk({ reads, writes }: Of<"bulk">, original: Uint8Array, isStatic: boolean): void {
    const [source = 0, count = 0] = this.#capture("i32", "i32");
    this.#out.raw(original);
    const target = this.#local("i32");
    for (const [hook, start] of [
      reads && (["readRange", source] as const),
      writes && (["writeRange", target] as const),
    ].filter((one) => one !== false)) {
      this.#get(start);
      this.#constant(this.#site);
      this.#get(count);
      this.#call(hook);
    }
    if (!isStatic || !writes) return;
    this.#get(target);
    this.#get(count);
    this.#call("noteStatic");
  }

  /** Writes a call between its hooks. A tail call has none, so that its callee takes this function's depth. */
  #between(kind: Call, code: number, write: () => void): void {
    const isTail = TAIL_CALLS.includes(code);
    if (!isTail) {
      this.#get(this.#local("i32", TICKET));
      this.#constant(this.#site + kind);
      this.#call("calling");
    }
    write();
    if (isTail) return;
    this.#get(this.#local("i32", TICKET));
    this.#call("returned");
  }

  /** `from` is at the function's locals. */
  rewrite(from: Decoder, end: number, parameters: number, role: Role, isStart: boolean): void {
    const groups = from.number();
    const start = from.at;
    this.#firstScratch = parameters;
    for (let left = groups; left > 0; left--) {
      this.#firstScratch += from.number();
      from.type();
    }
    this.#out.number(groups + SCRATCH.length).raw(from.bytes.subarray(start, from.at));
    for (const [type, count] of SCRATCH) this.#out.byte(count, TYPE[type]);
    this.#constant(role);
    this.#call("entered");
    this.#set(this.#local("i32", TICKET));

    let constant: number | undefined;
    while (from.at < end) {
      const at = from.at;
      const next = decode(from);
      const original = from.bytes.subarray(at, from.at);
      if ("argumentAt" in next) {
        const address =
          next.kind === "load" && constant !== undefined ? (constant + next.offset) >>> 0 : undefined;
        this.#addSite(at, { bytes: next.bytes, address });
      }
      switch (next.kind) {
        case "load":
          this.#load(next, original);
          break;
        case "store":
          this.#store(next, original, constant === Limit.Signature && next.bytes === 4);
          break;
        case "atomic":
          if (next.op !== Op.CompareAndSwap) this.#atomic(next, original);
          else this.#compareAndSwap(next, original, from.bytes.subarray(next.argumentAt, from.at));
          break;
        case "wait":
          this.#wait(next, original);
          break;
        case "bulk":
          this.#addSite(at);
          this.#bulk(next, original, isStart);
          break;
        case "function": {
          const write = (): Writer => this.#out.byte(next.code).number(this.#to.indexOfFunction(next.value));
          if (next.code === CODE.refFunc) write();
          else {
            this.#addSite(at, { callee: next.value });
            this.#between(
              next.value < this.#to.importedFunctions ? Call.Import : Call.Direct,
              next.code,
              write,
            );
          }
          break;
        }
        case "indirect call":
          this.#addSite(at);
          this.#between(Call.Indirect, next.code, () => this.#out.raw(original));
          break;
        default:
          if (next.kind === "global" && next.value === this.#to.stackPointer) {
            this.#tee(this.#local("i32"));
            this.#get(this.#local("i32"));
            this.#call("moveStack");
          }
          this.#out.raw(original);
      }
      constant = next.kind === "constant" ? next.value : undefined;
    }
  }

  /** Writes a function that tells the engine about a call of `inner`, which has the same type and lies at `offset`. */
  wrap(inner: number, { parameters, results }: Signature, shape: Shape, offset: number): void {
    const [ticket, result] = [parameters.length, parameters.length + 1];
    this.#out.byte(1, 2, TYPE.i32);
    this.#addSite(offset, { isWrapper: true });
    const argument = (index: number): Writer =>
      parameters[index] === TYPE.i32 ? this.#get(index) : this.#constant(0);
    this.#constant(shape);
    this.#constant(this.#site);
    argument(0);
    this.#call("intercepting");
    this.#set(ticket);
    for (const index of parameters.keys()) this.#get(index);
    this.#out.byte(CODE.call).number(inner);
    if (`${results}` === `${TYPE.i32}`) this.#tee(result);
    this.#get(ticket);
    this.#constant(shape);
    this.#constant(this.#site);
    this.#get(result);
    for (const index of [0, parameters.length - 2, parameters.length - 1]) argument(index);
    this.#call("intercepted").byte(CODE.end);
  }
}
