// Static data of which each thread needs a copy: a global Array, whose `push` would point every thread
// at one thread's heap, and the writable data of packages that were written for one thread.
//
// The compiler lays it out as ever, and that original is never written. A global that would have held
// its address is pointed at the copy by a prelude, which runs before any top-level code. So nothing
// depends on how the data is spelt, or on when the compiler gets to it.

import type {
  CallExpression,
  Compiler,
  Expression,
  ExpressionRef,
  Global,
  IdentifierExpression,
  IntegerLiteralExpression,
  Node,
  Program,
  Source,
} from "assemblyscript";
import type binaryen from "assemblyscript/binaryen";
import { as, callRuntime, hook, isStandardLibrary } from "./compiler.js";
import { isMadeShared } from "./statics.js";
import { globalsOf, integer, namedType, nodesBelow, pathOf } from "./syntax.js";

declare function i64_low(value: IntegerLiteralExpression["value"]): number;

/** The alignment of a copy, unless `memory.data` asks for more. */
const ALIGNMENT = 64;

const isDataCall = (node: Node): boolean =>
  node.kind === as.NodeKind.Call && pathOf((node as CallExpression).expression) === "memory.data";

export class OwnData {
  readonly #program: Program;
  readonly #wasm: typeof binaryen;
  readonly #prelude: ExpressionRef[] = [];
  /** The constants that the prelude sets. */
  readonly #early = new Set<string>();
  #perThread = new Set<Source>();
  /** The names of the globals that may come to hold the address of a copy, and so are no constants. */
  readonly #moving = new Set<string>();

  constructor(program: Program, wasm: typeof binaryen) {
    this.#wasm = wasm;
    this.#program = program;
    hook(program, "compileGlobal", (compiler, original, global) =>
      this.#compileGlobal(compiler, original, global),
    );
    hook(program, "compileCallExpressionBuiltin", (compiler, original, prototype, call, type) => {
      const address = original(prototype, call, type);
      const isOwn = prototype.internalName === "~lib/memory/memory.data" && this.#isOwnData(call);
      return isOwn && as.getExpressionId(address) === as.ExpressionId.Const
        ? this.#copyData(compiler, address, call)
        : address;
    });
  }

  /** Lets the sources do without constants where they would have had them. */
  prepare(sources: Source[], perThread: Set<Source>): void {
    this.#perThread = perThread;
    const own = sources.filter((source) => !isStandardLibrary(source));
    const globals = own.flatMap(({ statements }) => [...globalsOf(statements)]);
    for (let known = -1; known !== this.#moving.size; ) {
      known = this.#moving.size;
      for (const { name, initializer, range } of globals) {
        if (initializer && perThread.has(range.source) && this.#mayMove(initializer))
          this.#moving.add(name.text);
      }
    }
    const arrays = new Set(
      globals.flatMap(({ name, initializer }) => (initializer && hasArray(initializer) ? name.text : [])),
    );
    for (const global of globals) {
      // An array of arrays is made by code, which the compiler would put last if it met a lazy global late.
      if (!global.initializer || !hasArray(global.initializer) || !mentions(global.initializer, arrays))
        continue;
      global.decorators =
        global.decorators?.filter(({ decoratorKind }) => decoratorKind !== as.DecoratorKind.Lazy) ?? null;
    }
    for (const node of own.flatMap((source) => nodesBelow(source))) {
      if (node.kind === as.NodeKind.Call) this.#foldOffset(node as CallExpression);
    }
  }

  #isOwnData(call: CallExpression): boolean {
    const { source } = call.range;
    // The standard library's buffers have no contents, and its tables are never written.
    return isStandardLibrary(source)
      ? !call.typeArguments
      : this.#perThread.has(source) && !isMadeShared(call);
  }

  #mayMove(value: Expression): boolean {
    const nodes = [value, ...nodesBelow(value)];
    return (
      nodes.some((node) => isDataCall(node) && this.#isOwnData(node as CallExpression)) ||
      hasArray(value) ||
      mentions(value, this.#moving)
    );
  }

  /** `load(index, TABLE)` needs a constant, and `load(index + TABLE)` does not. */
  #foldOffset({ expression, args }: CallExpression): void {
    const [, verb, lane] =
      /^(?:(?:[ifv]\d+|atomic)\.)*(load|store)\w*?(_lane)?$/.exec(pathOf(expression)) ?? [];
    const place = lane ? 3 : verb === "store" ? 2 : 1;
    const [base, offset] = [args[0], args[place]];
    if (!verb || !base || !offset || !mentions(offset, this.#moving)) return;
    const { Node } = as;
    const { range } = offset;
    const asAddress = (value: Expression): Expression =>
      Node.createAssertionExpression(
        as.AssertionKind.Prefix,
        value,
        namedType(Node.createSimpleTypeName("usize", range)),
        range,
      );
    args[0] = Node.createBinaryExpression(as.Token.Plus, asAddress(base), asAddress(offset), range);
    args[place] = integer(0, range);
  }

  #copyData(compiler: Compiler, address: ExpressionRef, { args }: CallExpression): ExpressionRef {
    const { module } = compiler;
    const name = `mcs-wasm/data/${as.getConstValueI32(address)}`;
    const bytes = compiler.memorySegments.at(-1)?.buffer.length ?? 0;
    const asked = args[1]?.isLiteralKind(as.LiteralKind.Integer)
      ? i64_low((args[1] as IntegerLiteralExpression).value)
      : 0;
    const copy = callRuntime(compiler, "__ownData", [
      address,
      module.i32(bytes),
      module.i32(Math.max(asked, ALIGNMENT)),
    ]);
    module.addGlobal(name, as.TypeRef.I32, true, module.i32(0));
    this.#prelude.push(module.global_set(name, copy));
    this.#early.add(name);
    return module.global_get(name, as.TypeRef.I32);
  }

  #compileGlobal(compiler: Compiler, original: (global: Global) => boolean, global: Global): boolean {
    const { initializerNode: value, internalName: name } = global;
    if (!value || global.is(as.CommonFlags.Compiled)) return original(global);
    if (this.#mayMove(value)) global.decoratorFlags &= ~as.DecoratorFlags.Inline;
    const { module, currentBody: body } = compiler;
    const statements: ExpressionRef[] = [];
    compiler.currentBody = statements;
    const succeeded = original(global);
    compiler.currentBody = body;

    const last = statements.at(-1);
    const isSet = last !== undefined && as.getExpressionId(last) === as.ExpressionId.GlobalSet;
    const set = isSet ? (this.#wasm.getExpressionInfo(last) as binaryen.GlobalSetInfo) : undefined;
    const before = this.#prelude.length;
    if (set?.name === name) {
      if (this.#isEarly(set.value)) this.#prelude.push(statements.pop() as ExpressionRef);
    } else if (succeeded && module.getGlobal(name)) {
      this.#copyArray(compiler, global);
    }
    const isConstant =
      global.is(as.CommonFlags.Const) || global.is(as.CommonFlags.Static | as.CommonFlags.Readonly);
    if (isConstant && this.#prelude.length > before) this.#early.add(name);
    body.push(...statements);
    return succeeded;
  }

  /** Whether a value is arithmetic on constants and on what the prelude sets. */
  #isEarly(value: ExpressionRef): boolean {
    switch (as.getExpressionId(value)) {
      case as.ExpressionId.Const:
        return true;
      case as.ExpressionId.GlobalGet: {
        const name = as.getGlobalGetName(value) as string;
        return this.#early.has(name) || !as.isGlobalMutable(this.#program.module.getGlobal(name));
      }
      case as.ExpressionId.Binary:
        return this.#isEarly(as.getBinaryLeft(value)) && this.#isEarly(as.getBinaryRight(value));
      default:
        return false;
    }
  }

  #copyArray(compiler: Compiler, global: Global): void {
    const { module, program } = compiler;
    const { internalName: name, declaration } = global;
    const { source } = declaration.range;
    const prototype = global.type.getClass()?.prototype;
    const isArray = prototype === program.arrayPrototype && !isStandardLibrary(source);
    if (!isArray && !(prototype === program.staticArrayPrototype && this.#perThread.has(source))) return;
    const address = as.getGlobalInit(module.getGlobal(name));
    if (as.getExpressionId(address) !== as.ExpressionId.Const || as.getConstValueI32(address) === 0) return;
    const original = as.getConstValueI32(address);
    module.removeGlobal(name);
    module.addGlobal(name, as.TypeRef.I32, true, module.i32(0));
    const copy = callRuntime(compiler, isArray ? "__ownArray" : "__ownObject", [module.i32(original)]);
    this.#prelude.push(module.global_set(name, copy));
  }

  /** Puts the prelude in front of the module's top-level code. */
  finish(module: binaryen.Module): void {
    const wasm = this.#wasm;
    const exported = this.#program.options.exportStart as string;
    if (this.#prelude.length === 0) return;
    const start = wasm.getExportInfo(module.getExport(exported)).value;
    const [name, started] = ["mcs-wasm/start", "mcs-wasm/started"];
    const steps = [
      module.global.set(started, module.i32.const(1)),
      ...this.#prelude,
      module.call(start, [], wasm.none),
    ];
    module.addGlobal(started, wasm.i32, true, module.i32.const(0));
    module.addFunction(
      name,
      wasm.none,
      wasm.none,
      [],
      module.if(module.i32.eqz(module.global.get(started, wasm.i32)), module.block(null, steps)),
    );
    module.removeExport(exported);
    module.addFunctionExport(name, exported);
  }
}

function hasArray(value: Expression): boolean {
  return [value, ...nodesBelow(value, [as.NodeKind.Function])].some((node) =>
    node.isLiteralKind(as.LiteralKind.Array),
  );
}

function mentions(value: Expression, names: Set<string>): boolean {
  return [value, ...nodesBelow(value)].some(
    (node) => node.kind === as.NodeKind.Identifier && names.has((node as IdentifierExpression).text),
  );
}
