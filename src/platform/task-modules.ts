// Loads a module in a browser. Import maps do not reach workers, and a bundler copies a file that is named by
// `new URL(...)` as it is, so its import of "mcs-wasm" means nothing there. Such a module is loaded from a copy
// in which that import leads to the worker's own library.
//
// A pattern finds what looks like an import, and the engine's own parser says which are: see `isCode`.

import type { Platform } from "./types.js";

const LIBRARY = "mcs-wasm.library";
const SHARED = `globalThis[Symbol.for("${LIBRARY}")]`;
const GAP = /(?:\s|\/\*(?:[^*]|\*(?!\/))*\*\/|\/\/.*\n)*/.source;
const IMPORT = RegExp(`\\b(?:from|import)${GAP}(?=["']([^"'\\n\\\\]+)["'])|\\bimport(?=${GAP}\\()`, "g");

export const scriptUrl = (source: string): string =>
  URL.createObjectURL(new Blob([source], { type: "text/javascript" }));

export function importerFrom(load: Platform["importModule"]): Platform["importModule"] {
  /** By URL: where to load it from instead. */
  const copies = new Map<string, string>();

  /** Whether the source stops parsing with `poison` at this place. A bare import keeps it from ever running. */
  async function isCode(source: string, at: number, poison: string): Promise<boolean> {
    const trial = scriptUrl(`${source.slice(0, at)}${poison}${source.slice(at)}\n;import"-"`);
    const error = await load(trial).catch((refusal) => refusal);
    URL.revokeObjectURL(trial);
    return error instanceof SyntaxError;
  }

  /** Returns `url` itself unless the module or one that it imports needs the library. */
  async function relinked(url: string): Promise<string> {
    if (copies.has(url) || !/^(https?|data|blob|file):/.test(url)) return copies.get(url) ?? url;
    copies.set(url, url);
    const source = (await (await fetch(url)).text()).replace(/^#!/, "//");
    let [copy, done, isNeeded] = ["", 0, false];
    for (const { 0: lead, 1: name, index } of source.matchAll(IMPORT)) {
      const end = index + lead.length;
      // Spread is no error in a method that is called `import`.
      if (!(await (name ? isCode(source, index, "@@") : isCode(source, source.indexOf("(", end) + 1, "..."))))
        continue;
      const plain = name && resolve(name, url);
      const target = plain && (await relinked(plain));
      isNeeded ||= target !== plain || (!name && source.includes("mcs-wasm", end));
      copy += source.slice(done, end) + (name ? JSON.stringify(target) : ".meta.load");
      done = name ? end + name.length + 2 : end;
    }
    const own = `Object.assign(import.meta,${SHARED}.meta(${JSON.stringify(url)}),{load:async(n,o)=>import(await import.meta.find(n),o)});`;
    if (isNeeded)
      copies.set(url, scriptUrl(`${own}${copy}${source.slice(done)}\n//# sourceURL=${url.slice(0, 200)}`));
    return copies.get(url) as string;
  }

  const resolve = (name: string, base: string): string =>
    /^\.{0,2}\//.test(name) ? new URL(name, base).href : name;

  /** What a copy's `import.meta` is given, to stand where the original does. */
  const meta = (url: string): object => ({
    url,
    resolve: (name: string) => resolve(name, url),
    find: (name: string) => relinked(resolve(`${name}`, url)),
  });

  return (url, library) =>
    load(url)
      .catch(async (error) => {
        // An error of the module's own code must not make that code run twice.
        if (!library || !(error instanceof TypeError && /specifier|module/i.test(error.message))) throw error;
        Reflect.set(globalThis, Symbol.for(LIBRARY), { ...library, meta });
        if (copies.size === 0)
          copies.set("mcs-wasm", scriptUrl(`export const{${Object.keys(library)}}=${SHARED}`));
        const copy = await relinked(url).catch(() => url);
        if (copy === url) throw error;
        return load(copy);
      })
      .catch((error) => {
        // WebKit does not say which module, and no engine does for one that fails to parse.
        if (error instanceof TypeError || error instanceof SyntaxError)
          error.message += ` (in ${url.slice(0, 200)}). One that imports packages or is TypeScript must be bundled on its own, as by esbuild --bundle --format=esm.`;
        throw error;
      });
}
