// Whose static data is whose. The user's is shared by all threads. A package that was written for one
// thread keeps scratch buffers there, so each thread gets a copy of its own.

import type { IdentifierExpression, ImportStatement, Node, Options, Source } from "assemblyscript";
import { as, isStandardLibrary } from "./compiler.js";
import { nodesBelow } from "./syntax.js";

/** In asconfig's `use`: `mcs-wasm/static/NAME=shared` or `=thread`. */
const OVERRIDE = "mcs-wasm/static/";

/** The files that the `lib` option adds count as a package of this name. */
const LIB = "lib";

/** The package that a file belongs to, unless it is the user's or the standard library's. */
export function packageOf(source: Source): string | undefined {
  const path = source.internalPath;
  const installed = /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1];
  if (installed || !path.startsWith("~lib/") || isStandardLibrary(source)) return installed;
  if (path === "~lib/mcs-runtime") return "mcs-wasm";
  const isFromLib = source.sourceKind === as.SourceKind.LibraryEntry || path.startsWith("~lib/bindings/");
  return isFromLib ? LIB : /^~lib\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1];
}

function knowsThreads(node: Node): boolean {
  if (node.kind === as.NodeKind.Import) return /^mcs-wasm(\/|$)/.test((node as ImportStatement).path.value);
  return node.kind === as.NodeKind.Identifier && (node as IdentifierExpression).text === "atomic";
}

/** Takes the overrides out of `use`, where the compiler would look for globals of those names. */
export function takeOverrides({ globalAliases }: Options): Map<string, boolean> {
  const overrides = new Map<string, boolean>();
  for (const [key, value] of globalAliases ?? []) {
    if (!key.startsWith(OVERRIDE)) continue;
    if (value !== "shared" && value !== "thread")
      throw new Error(`"${key}=${value}" in "use" must end in =shared or =thread.`);
    overrides.set(key.slice(OVERRIDE.length), value === "thread");
    globalAliases?.delete(key);
  }
  return overrides;
}

/** The files whose writable static data each thread has a copy of. */
export function perThreadSources(sources: Source[], overrides: Map<string, boolean>): Set<Source> {
  const names = sources.map(packageOf);
  const threaded = new Set(
    names.filter(
      (name, index) =>
        name === "mcs-wasm" || (name && nodesBelow(sources[index] as Source).some(knowsThreads)),
    ),
  );
  for (const name of overrides.keys()) {
    if (!names.includes(name))
      throw new Error(`"${OVERRIDE}${name}" in "use" names no package that this build imports.`);
  }
  return new Set(
    sources.filter((_, index) => {
      const name = names[index];
      return name !== undefined && (overrides.get(name) ?? !threaded.has(name));
    }),
  );
}
