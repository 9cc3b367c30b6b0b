// Two kinds of instruction that the compiler's own code for is not safe here.

import type { Compiler, ExpressionRef, Program, Type } from "assemblyscript";
import { as, hook } from "./compiler.js";
import { packageOf } from "./packages.js";

/**
 * The compiler keeps a call's operands on the shadow stack while it works out the later ones, but not
 * those of `select` or of `==` on references. A collection meanwhile would free them.
 */
export function rootOperands(program: Program): void {
  const rooted = (compiler: Compiler, value: ExpressionRef, type: Type): ExpressionRef =>
    compiler.module.local_tee(compiler.currentFlow.getTempLocal(type).index, value, true);
  const mayAllocate = (value: ExpressionRef): boolean =>
    ![as.ExpressionId.Const, as.ExpressionId.LocalGet, as.ExpressionId.GlobalGet].includes(
      as.getExpressionId(value),
    );

  hook(program, "compileCallExpressionBuiltin", (compiler, original, prototype, call, contextual) => {
    const result = original(prototype, call, contextual);
    const type = compiler.currentType;
    if (prototype.internalName !== "~lib/builtins/select" || !type.isManaged) return result;
    if (as.getExpressionId(result) !== as.ExpressionId.Select) return result;
    const [first, second] = [as.getSelectThen(result), as.getSelectElse(result)].map((value) =>
      rooted(compiler, value, type),
    );
    return compiler.module.select(
      first as ExpressionRef,
      second as ExpressionRef,
      as.getSelectCondition(result),
    );
  });
  for (const name of ["makeEq", "makeNe"] as const) {
    hook(program, name, (compiler, original, left, right, type, node) =>
      original(type.isManaged && mayAllocate(right) ? rooted(compiler, left, type) : left, right, type, node),
    );
  }
}

/** Sends `memory.fill` and `memory.copy` through the checks of assembly/memory/gc/bulk.ts. */
export function guardBulkMemory(program: Program): void {
  const guards: Record<string, string> = {
    "~lib/memory/memory.fill": "__fill",
    "~lib/memory/memory.copy": "__copy",
  };
  hook(program, "compileCallExpressionBuiltin", (compiler, original, prototype, call, contextual) => {
    const guard = guards[prototype.internalName];
    if (!guard || call.typeArguments || packageOf(call.range.source) === "mcs-wasm")
      return original(prototype, call, contextual);
    // Inlined, a short copy of a known length still becomes a load and a store.
    const instance = program.requireFunction(guard);
    instance.decoratorFlags |= as.DecoratorFlags.Inline;
    return compiler.compileCallDirect(instance, call.args, call);
  });
}
