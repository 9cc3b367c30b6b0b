// The compiler that is running. It need not be the copy that `import "assemblyscript"` would find from
// here, as with a global `asc` or `npm link`, and one copy does not recognise another's classes.

import { existsSync } from "node:fs";
import { pathToFileURL } from "node:url";
import type * as AS from "assemblyscript";

/** The compiler's exports, once `useCompilerOf` has found them. */
export let as: typeof AS;

let standardLibrary: URL;

/** The transform hooks into the compiler's internals, so it holds for the versions that its tests have run on. */
const TESTED = { major: 0, minor: 28, oldest: 20, newest: 20 };

/** `stack` is a stack trace from a call by asc, which is the only thing that says where it is. */
export async function useCompilerOf(program: AS.Program, stack: string): Promise<void> {
  // With source maps on, a frame names asc's source, and by a path.
  const [, root] =
    /(?:\(|at (?:async )?)((?:file:|\/|[a-z]:).*?[\\/])(?:dist.asc|bin.asc|cli.index)\.js:\d/i.exec(stack) ??
    [];
  const location = root
    ? new URL("dist/assemblyscript.js", root.startsWith("file:") ? root : pathToFileURL(root)).href
    : import.meta.resolve("assemblyscript");
  as = await import(location);
  standardLibrary = new URL("../std/assembly/", location);
  if (!(program instanceof as.Program))
    throw new Error(
      "mcs-wasm/asconfig cannot find the compiler that runs it. Run asc from the npm package assemblyscript.",
    );
}

/** Throws for a version that is known not to work. Returns a warning for one that may. */
export function checkVersion(
  options: Pick<AS.Options, `bundle${"Major" | "Minor" | "Patch"}Version`>,
): string | undefined {
  const { bundleMajorVersion: major, bundleMinorVersion: minor, bundlePatchVersion: patch } = options;
  const newest = `${TESTED.major}.${TESTED.minor}.${TESTED.newest}`;
  const message = `mcs-wasm/asconfig was tested with AssemblyScript ${newest}, and this is ${major}.${minor}.${patch}. Install assemblyscript@${newest}.`;
  if (major !== TESTED.major || minor !== TESTED.minor || patch < TESTED.oldest) throw new Error(message);
  return patch > TESTED.newest ? message : undefined;
}

export function isStandardLibrary({ internalPath }: AS.Source): boolean {
  return (
    internalPath.startsWith("~lib/") && existsSync(new URL(`${internalPath.slice(5)}.ts`, standardLibrary))
  );
}

export function warn(program: AS.Program, message: string, range?: AS.Range): void {
  program.warning(as.DiagnosticCode.Transform_0_1, range ?? null, "mcs-wasm", message);
}

/** The methods of the compiler that are wrapped. Two of them are private to it. */
type Methods = Pick<AS.Compiler, "compileGlobal" | "makeEq" | "makeNe" | "makeRuntimeNonNullCheck"> & {
  compileIdentifierExpression(
    node: AS.IdentifierExpression,
    type: AS.Type,
    constraints: number,
  ): AS.ExpressionRef;
  compileCallExpressionBuiltin(
    prototype: AS.FunctionPrototype,
    call: AS.CallExpression,
    type: AS.Type,
  ): AS.ExpressionRef;
};
type Method = (...args: never[]) => unknown;
type Hook<M extends Method> = (compiler: AS.Compiler, original: M, ...args: Parameters<M>) => ReturnType<M>;

const hooks = new WeakMap<object, Map<string, Method[]>>();
const hooked = new WeakMap<object, Set<string>>();

/** Wraps a method of the compiler, for one program only: the same process may compile others without the preset. */
export function hook<Name extends keyof Methods>(
  program: AS.Program,
  name: Name,
  wrapper: Hook<Methods[Name]>,
): void {
  const own = hooks.get(program) ?? new Map<string, Method[]>();
  hooks.set(program, own.set(name, [...(own.get(name) ?? []), wrapper as Method]));
  const { prototype } = as.Compiler;
  const names = hooked.get(prototype) ?? new Set();
  if (names.has(name)) return;
  hooked.set(prototype, names.add(name));
  const original: Method = Reflect.get(prototype, name);
  Reflect.set(prototype, name, function (this: AS.Compiler, ...args: never[]) {
    const wrappers = hooks.get(this.program)?.get(name) ?? [];
    const chain = wrappers.reduce<Method>(
      (inner, outer) =>
        (...rest) =>
          Reflect.apply(outer, undefined, [this, inner, ...rest]),
      original.bind(this),
    );
    return chain(...args);
  });
}

/** Compiles one of the functions that assembly/memory/gc/mcs-runtime.ts makes global, and returns a call of it. */
export function callRuntime(
  compiler: AS.Compiler,
  name: string,
  operands: AS.ExpressionRef[],
): AS.ExpressionRef {
  const instance = compiler.program.requireFunction(name);
  compiler.compileFunction(instance);
  return compiler.module.call(instance.internalName, operands, instance.signature.returnType.toRef());
}
