// Loads a module in a worker. The loader that runs a project's TypeScript on the main thread seldom
// reaches workers, so this looks for one among the project's own packages.

// Imported by name, `createRequire` is something that webpack tries to follow.
import modules from "node:module";
import process from "node:process";
import { fileURLToPath, pathToFileURL } from "node:url";
import { McsError, quote } from "../../errors/catalogue.js";

// biome-ignore lint/suspicious/noExplicitAny: a user's module can export anything
type Module = Record<string, any>;

/** The worker's script is given this, since it has no file that `import()` could start from. */
declare const IMPORT: ((url: string) => Promise<Module>) | undefined;

const load = (url: string): Promise<Module> =>
  typeof IMPORT === "function" ? IMPORT(url) : import(/* webpackIgnore: true */ /* @vite-ignore */ url);

function resolveFrom(places: (string | undefined)[], name: string): string | undefined {
  for (const place of places) {
    try {
      if (place) return pathToFileURL(modules.createRequire(place).resolve(name)).href;
    } catch {}
  }
  return undefined;
}

export async function importModule(url: string): Promise<Module> {
  try {
    return await load(url);
  } catch (cause) {
    const { code } = cause as NodeJS.ErrnoException;
    const isTypeScript = /^file:.*\.[cm]?tsx?$/.test(url);
    if (
      !isTypeScript ||
      (code !== "ERR_UNKNOWN_FILE_EXTENSION" && code !== "ERR_UNSUPPORTED_TYPESCRIPT_SYNTAX")
    )
      throw cause;
    const tsx = resolveFrom(
      [url, process.execArgv.find((flag) => /^file:.*tsx.*loader/.test(flag))],
      "tsx/esm/api",
    );
    // Its CommonJS build, which is what `require` finds, cannot locate its own hooks.
    if (tsx) return (await load(tsx.replace(/\.cjs$/, ".mjs"))).tsImport(url, url);
    const vite = resolveFrom([resolveFrom([url], "vitest/package.json"), url], "vite");
    const runnerImport = vite && (await load(vite)).runnerImport;
    if (runnerImport)
      return (await runnerImport(fileURLToPath(url), { configFile: false, logLevel: "silent" })).module;
    const advice =
      'Install tsx, compile it first, or give spawn() a loader in workerOptions.execArgv, such as "--experimental-strip-types"';
    throw new McsError("ERR_BAD_ARGUMENT", `This version of Node cannot load ${quote(url)}. ${advice}.`, {
      cause,
    });
  }
}
