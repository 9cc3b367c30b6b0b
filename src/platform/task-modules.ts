// Loads a module in a browser. A bundler copies a file that is named by `new URL(...)` as it is, so its
// import of "mcs-wasm" means nothing to a worker. Then it is loaded again, with the worker's own library.

import type { Platform } from "./types.js";

const LIBRARY = "mcs-wasm.library";
const SPECIFIER = /(\b(?:from|import)\s*\(?\s*)["'](mcs-wasm|\.{0,2}\/[^"']*)["']/g;

export const scriptUrl = (source: string): string =>
  URL.createObjectURL(new Blob([source], { type: "text/javascript" }));

export function importerFrom(load: Platform["importModule"]): Platform["importModule"] {
  async function relinked(url: string, library: object | undefined, error: unknown): Promise<string> {
    const source = library
      ? await fetch(url).then(
          (response) => response.text(),
          () => "",
        )
      : "";
    if (!/["']mcs-wasm["']/.test(source) || !library) throw error;
    Reflect.set(globalThis, Symbol.for(LIBRARY), library);
    const own = scriptUrl(`export const{${Object.keys(library)}}=globalThis[Symbol.for("${LIBRARY}")]`);
    const absolute = (path: string): string => (url.startsWith("data:") ? path : new URL(path, url).href);
    return scriptUrl(
      source.replace(
        SPECIFIER,
        (_, start, name) => `${start}"${name === "mcs-wasm" ? own : absolute(name)}"`,
      ),
    );
  }

  return (url, library) =>
    load(url)
      .catch(async (error) => {
        // An error of the module's own code must not make that code run twice.
        if (!(error instanceof TypeError && /specifier|module/i.test(error.message))) throw error;
        return load(await relinked(url, library, error));
      })
      .catch((error) => {
        // WebKit does not say which module, and no engine does for one that fails to parse.
        if (error instanceof TypeError || error instanceof SyntaxError)
          error.message += ` (in ${url.slice(0, 200)}). One that imports others or is TypeScript must be bundled: in Vite, import its URL with ?worker&url.`;
        throw error;
      });
}
