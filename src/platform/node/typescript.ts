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

/** Node's own loader gives up in these ways before it has run any of a module. */
function isRefusal(error: unknown): boolean {
  const { code = "", name, message } = Object(error) as NodeJS.ErrnoException;
  return (
    /^ERR_(UNKNOWN_FILE_EXTENSION|MODULE_NOT_FOUND|UNSUPPORTED_(TYPESCRIPT_SYNTAX|DIR_IMPORT))$/.test(code) ||
    (name === "SyntaxError" && /provide an export|Named export|import statement outside/.test(message))
  );
}

export async function importModule(url: string): Promise<Module> {
  try {
    return await load(url);
  } catch (cause) {
    if (!/^file:.*\.[cm]?tsx?$/.test(url) || !isRefusal(cause)) throw cause;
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
    if (!/EXTENSION|SYNTAX/.test(`${(cause as NodeJS.ErrnoException).code}`)) throw cause;
    const advice =
      'Install tsx, compile it first, or give spawn() a loader in workerOptions.execArgv, such as "--experimental-strip-types"';
    throw new McsError("ERR_BAD_ARGUMENT", `This version of Node cannot load ${quote(url)}. ${advice}.`, {
      cause,
    });
  }
}
