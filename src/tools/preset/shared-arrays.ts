// Makes `Shared<T>` a value of 64 bits instead of a pointer to an object.
//
// With an object, each index would load the address and the length again, since engines cannot know that the
// loop's own stores leave them alone. The compiler lays out locals, fields and calls by a type's kind and size,
// so it needs telling only where it takes any reference to have 32 bits.

import type { Class, Program, Type } from "assemblyscript";
import { as, hook, isStandardLibrary } from "./compiler.js";

const SHARED = /(^|\/)assembly\/memory\/array\/Shared$/;

export const isSharedArray = (instance: Class | null | undefined): boolean =>
  SHARED.test(instance?.prototype.internalName ?? "");

/** The name of the typed array whose items a `Shared` has, if they are numbers. */
export function typedArrayFor({ typeArguments }: Class): string | undefined {
  const [item] = typeArguments as [Type];
  if (!item.isNumericValue || item.isVectorValue) return undefined;
  const bits = item.byteSize * 8;
  if (item.isFloatValue) return `Float${bits}Array`;
  return `${bits === 64 ? "Big" : ""}${item.isSignedIntegerValue ? "Int" : "Uint"}${bits}Array`;
}

export function widenSharedArrays(program: Program): void {
  const { resolver } = program;
  const resolveClass = resolver.resolveClass.bind(resolver);
  resolver.resolveClass = (...args) => {
    const instance = resolveClass(...args);
    if (!instance || !isSharedArray(instance) || instance.type.size === 64) return instance;
    for (const type of [instance.type, instance.type.asNullable()])
      Object.assign(type, { kind: as.TypeKind.U64, size: 64 });
    if (!typedArrayFor(instance))
      program.error(
        as.DiagnosticCode.Transform_0_1,
        null,
        "mcs-wasm",
        `A Shared holds numbers, such as u8 or f64, so there is no ${instance.name}.`,
      );
    return instance;
  };

  hook(program, "compileIdentifierExpression", (compiler, original, node, contextual, constraints) => {
    const value = original(node, contextual, constraints);
    const isNull = node.kind === as.NodeKind.Null && isSharedArray(compiler.currentType.getClass());
    return isNull ? compiler.module.i64(0) : value;
  });

  hook(program, "makeRuntimeNonNullCheck", ({ module }, original, value, type, node) => {
    const check = original(value, type, node);
    if (!isSharedArray(type.getClass())) return check;
    const address = module.unary(as.UnaryOp.WrapI64ToI32, as.getIfCondition(check));
    return module.if(address, as.getIfTrue(check), as.getIfFalse(check));
  });

  // The standard library's containers test a reference for null by casting it to an address.
  hook(program, "compileCallExpressionBuiltin", (compiler, original, prototype, call, contextual) => {
    const [target] = call.typeArguments ?? [];
    const [argument] = call.args;
    const isCast = prototype.internalName === "~lib/builtins/changetype" && target && argument;
    if (!isCast || !isStandardLibrary(call.range.source) || target.range.toString() !== "usize")
      return original(prototype, call, contextual);
    const type = resolver.resolveExpression(
      argument,
      compiler.currentFlow,
      as.Type.auto,
      as.ReportMode.Swallow,
    );
    if (!type || !isSharedArray(type.getClass())) return original(prototype, call, contextual);
    const value = compiler.compileExpression(argument, type);
    compiler.currentType = program.options.usizeType;
    return compiler.module.unary(as.UnaryOp.WrapI64ToI32, value);
  });
}
