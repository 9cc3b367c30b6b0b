// The glue in native/ depends on Emscripten's own headers, so the user's Emscripten compiles it, once.
// With the core's object it makes an ordinary static library, which no flag or language of the user's
// own command can disturb.

import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { copyFile, mkdir, mkdtemp, readdir, readFile, rename, rm } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { UsageError } from "./terminal.js";

const PACKAGE = fileURLToPath(new URL("../../../..", import.meta.url));
const GLUE = join(PACKAGE, "native");
const BUILT = join(PACKAGE, "dist/native");
export const INCLUDE = join(PACKAGE, "include");

/** The first Emscripten whose own mutex has the check that settings.jslib switches on. */
const FIRST_WITH_JS_LIBRARY = "4.0.11";

const IS_WINDOWS = process.platform === "win32";

/** Runs one of Emscripten's tools, which lie side by side. */
async function tool(name: "emcc" | "emar", args: string[], cwd?: string): Promise<string> {
  const { EMCC } = process.env;
  const command = EMCC ? EMCC.replace(/em(cc|\+\+)(?=[^/\\]*$)/, name) : name;
  // There they are batch files, which only a shell runs.
  const [file = "", ...words] = [command, ...args].map((word) => (IS_WINDOWS ? `"${word}"` : word));
  try {
    return (await promisify(execFile)(file, words, { cwd, shell: IS_WINDOWS })).stdout;
  } catch (error) {
    const { code, stderr, message } = error as { code?: unknown; stderr?: string; message: string };
    throw new UsageError(
      code === "ENOENT"
        ? `${command} was not found. Put Emscripten on the PATH, or set EMCC to the path of emcc.`
        : `${command} could not build the library:\n${stderr || message}`,
    );
  }
}

async function filesIn(folder: string): Promise<string[]> {
  return (await readdir(folder)).sort().map((name) => join(folder, name));
}

/** Changes with anything that goes into the library. */
async function buildKey(): Promise<string> {
  const hash = createHash("sha256").update(await tool("emcc", ["--version"]));
  hash.update(process.env.EMCC_CFLAGS ?? "");
  for (const folder of [GLUE, BUILT, INCLUDE]) {
    for (const file of await filesIn(folder)) hash.update(await readFile(file));
  }
  return hash.digest("hex").slice(0, 16);
}

async function compileInto(folder: string): Promise<void> {
  const sources = (await filesIn(GLUE)).filter((file) => file.endsWith(".c"));
  const version = await tool("emcc", ["-dumpversion"]);
  const hasJsLibrary = version.localeCompare(FIRST_WITH_JS_LIBRARY, "en", { numeric: true }) >= 0;
  const defines = hasJsLibrary ? ["-DMCS_HAS_JS_LIBRARY"] : [];
  await tool("emcc", ["-c", "-O3", "-pthread", ...defines, `-I${BUILT}`, `-I${INCLUDE}`, ...sources], folder);
  const objects = await readdir(folder);
  const own = [join(BUILT, "core.o"), ...objects.filter((name) => !name.startsWith("pthread"))];
  await tool("emar", ["rcs", "libmcs.a", ...own], folder);
  await tool("emar", ["rcs", "libmcs-pthread.a", join(BUILT, "core.o"), ...objects], folder);
  if (hasJsLibrary) await copyFile(join(GLUE, "settings.jslib"), join(folder, "libmcs.js"));
}

/** Returns the folder that has the libraries. It lies in the package, unless that is read-only. */
export async function libraryFolder(): Promise<string> {
  const key = await buildKey();
  const caches = [
    join(PACKAGE, "node_modules/.cache"),
    process.env.XDG_CACHE_HOME || join(homedir(), ".cache"),
  ];
  const folders = caches.map((cache) => join(cache, "mcs-wasm", key));
  const built = folders.find((folder) => existsSync(folder));
  if (built) return built;
  for (const folder of folders) {
    const draft = await mkdir(dirname(folder), { recursive: true })
      .then(() => mkdtemp(`${folder}-`))
      .catch(() => undefined);
    if (!draft) continue;
    try {
      await compileInto(draft);
      // Another command of a parallel build may have been first.
      await rename(draft, folder).catch((error: unknown) => {
        if (!existsSync(folder)) throw error;
      });
      return folder;
    } finally {
      await rm(draft, { recursive: true, force: true });
    }
  }
  throw new UsageError(`The library needs a folder, and neither ${caches.join(" nor ")} can be written.`);
}
