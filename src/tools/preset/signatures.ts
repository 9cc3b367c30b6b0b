// Records the types of a workload's exported functions, which the Wasm binary reduces to numbers.

import type {
  Function as AsFunction,
  DeclaredElement,
  File,
  FunctionPrototype,
  Program,
  Type,
} from "assemblyscript";
import { type Signature, STACK_EXPORTS, type ValueType } from "../../workload/manifest.js";
import { as } from "./compiler.js";
import { isSharedArray, typedArrayFor } from "./shared-arrays.js";

export function signaturesOf(program: Program): Record<string, Signature> {
  const signatures: Record<string, Signature> = {};
  for (const file of program.filesByName.values()) {
    if (file.source.sourceKind !== as.SourceKind.UserEntry) continue;
    for (const [name, element] of exportsOf(file)) {
      if (element.kind !== as.ElementKind.FunctionPrototype || name === "__tidy") continue;
      const signature = (element as FunctionPrototype).instances?.get("")?.signature;
      // A function that takes or returns JS values is called as it is.
      if (
        !signature ||
        [...signature.parameterTypes, signature.returnType].some((type) => type.isExternalReference)
      )
        continue;
      signatures[name] = {
        parameters: signature.parameterTypes.map((type) => describe(program, type)),
        required: signature.requiredParameters,
        result: describe(program, signature.returnType),
      };
    }
  }
  return signatures;
}

/** By import of "env": the places of its parameters that are strings. */
export function textImportsOf(program: Program): Record<string, number[]> {
  const texts: Record<string, number[]> = {};
  for (const [name, element] of program.moduleImports.get("env") ?? []) {
    const types = (element as Partial<AsFunction>).signature?.parameterTypes ?? [];
    const places = [...types.keys()].filter((place) => types[place]?.getClass() === program.stringInstance);
    if (places.length > 0) texts[name] = places;
  }
  return texts;
}

/** The compiler would crash on a second export of one of these names. */
export function refuseReservedExports(program: Program): void {
  const reserved = ["table", "memory", program.options.exportStart, ...Object.values(STACK_EXPORTS)];
  for (const file of program.filesByName.values()) {
    for (const [name, { identifierNode }] of file.source.sourceKind === as.SourceKind.UserEntry
      ? exportsOf(file)
      : []) {
      if (!reserved.includes(name)) continue;
      const message = `The preset needs the export name "${name}" for itself. Export this under another.`;
      program.error(as.DiagnosticCode.Transform_0_1, identifierNode.range, "mcs-wasm", message);
      file.exports?.delete(name);
    }
  }
}

function* exportsOf(file: File, seen = new Set<File>()): Generator<[string, DeclaredElement]> {
  if (seen.has(file)) return;
  seen.add(file);
  for (const other of file.exportsStar ?? []) yield* exportsOf(other, seen);
  yield* file.exports ?? [];
}

function describe(program: Program, type: Type): ValueType {
  const instance = type.getClass();
  if (instance && isSharedArray(instance))
    return { kind: "shared", name: typedArrayFor(instance) ?? "", nullable: type.isNullableReference };
  if (!instance || !type.isManaged) {
    if (type.isBooleanValue) return { kind: "bool" };
    const unsigned = type.isUnsignedIntegerValue || type.isReference;
    const isBig = type.isIntegerValue && type.size === 64;
    return { kind: isBig ? (unsigned ? "u64" : "i64") : unsigned ? "u32" : "number" };
  }
  const common = { id: instance.id, nullable: type.isNullableReference };
  if (instance === program.stringInstance) return { kind: "string", ...common };
  if (instance === program.arrayBufferInstance) return { kind: "buffer", ...common };
  if (instance.base === program.arrayBufferViewInstance) {
    const name = instance.name.replace(/^(Int64|Uint64)/, "Big$1");
    return { kind: "typed", name, ...common };
  }
  const isArray =
    instance.prototype === program.arrayPrototype || instance.prototype === program.staticArrayPrototype;
  const element = isArray && instance.typeArguments?.[0];
  if (element) return { kind: "array", element: describe(program, element), ...common };
  return { kind: "object", name: instance.name, ...common };
}
