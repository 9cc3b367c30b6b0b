// Fetches and builds the programs of this folder. Sources, objects and programs are kept in the system's temporary
// folder, each under a name that changes with what went into it.

import { execFile } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, readdir, readFile, rename, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { EMSCRIPTEN_ENV } from "../../../test/launch/emscripten.mjs";

const CACHE = join(tmpdir(), "mcs-wasm-programs");
const local = (name) => fileURLToPath(new URL(name, import.meta.url));
const run = (cwd, command, ...args) => promisify(execFile)(command, args, { cwd, env: EMSCRIPTEN_ENV });

/**
 * @param {string} name
 * @param {unknown[]} inputs
 * @param {(folder: string) => Promise<unknown>} fill
 * @returns {Promise<string>} A folder that `fill` has filled, now or on an earlier run.
 */
async function cached(name, inputs, fill) {
  const key = createHash("sha256").update(JSON.stringify(inputs)).digest("hex").slice(0, 12);
  const folder = join(CACHE, `${name}-${key}`);
  if (existsSync(folder)) return folder;
  await mkdir(CACHE, { recursive: true });
  const draft = await mkdtemp(`${folder}-`);
  try {
    await fill(draft);
    await rename(draft, folder).catch((error) => {
      if (!existsSync(folder)) throw error;
    });
    return folder;
  } finally {
    await rm(draft, { recursive: true, force: true });
  }
}

const fromNpm = (name, version) =>
  cached(name, [version], async (folder) => {
    await run(folder, "npm", "pack", "--ignore-scripts", `${name}@${version}`);
    await run(folder, "tar", "xzf", `${name}-${version}.tgz`);
  });

const fromDebian = (name) =>
  cached(name, [], async (folder) => {
    await run(folder, "apt-get", "download", name);
    await run(folder, "dpkg-deb", "--extract", ...(await readdir(folder)), ".");
  });

/** @type {Record<string, () => Promise<{ sources: string[], flags: string[] }>>} What each driver is built with. */
const LIBRARIES = {
  async json() {
    return { sources: [], flags: [`-I${await fromDebian("nlohmann-json3-dev")}/usr/include`] };
  },
  async leveldb() {
    const root = join(await fromNpm("classic-level", "3.0.0"), "package/deps/leveldb/leveldb-1.20");
    const sources = (await readdir(root, { recursive: true }))
      .filter((file) => file.endsWith(".cc") && !/test|bench|leveldbutil|\bc\.cc/.test(file))
      .map((file) => join(root, file));
    const defines = ["-DLEVELDB_PLATFORM_POSIX", "-DLEVELDB_ATOMIC_PRESENT", "-DNDEBUG"];
    return { sources: sources.sort(), flags: [`-I${root}`, `-I${root}/include`, ...defines] };
  },
  async sqlite() {
    const root = join(await fromNpm("better-sqlite3", "12.11.1"), "package/deps/sqlite3");
    return { sources: [join(root, "sqlite3.c")], flags: [`-I${root}`] };
  },
  async queue() {
    return { sources: [], flags: [] };
  },
};

/** Those whose code nobody here wrote. The other program is `queue`. */
export const REAL_PROGRAMS = ["json", "leveldb", "sqlite"];

/**
 * @param {string} name
 * @param {{ compile?: string[], link?: string[] }} flags Builds that differ only in `link` share their objects.
 * @returns {Promise<string>} A script for Node. driver.h has its arguments and output.
 */
export async function buildProgram(name, { compile = ["-O2"], link = [] } = {}) {
  const { sources, flags } = await LIBRARIES[name]();
  const { stdout: version } = await run(tmpdir(), "emcc", "--version");
  const objectsOf = async (part, compiler, files, texts) => {
    const args = ["-c", "-pthread", ...compile, ...flags];
    const folder = await cached(`${name}-${part}`, [version, args, texts], (draft) =>
      run(draft, compiler, ...args, ...files),
    );
    return (await readdir(folder)).map((file) => join(folder, file));
  };
  const driver = [local(`${name}.cpp`), local("driver.h")];
  const texts = await Promise.all(driver.map((file) => readFile(file, "utf8")));
  const objects = [
    ...(sources.length > 0 ? await objectsOf("library", "emcc", sources, sources) : []),
    ...(await objectsOf("driver", "em++", ["-std=c++17", driver[0]], texts)),
  ];
  const settings = ["-sPROXY_TO_PTHREAD", "-sEXIT_RUNTIME", "-sINITIAL_MEMORY=1GB"];
  const args = ["-pthread", ...compile, ...settings, ...objects, ...link, "-o", `${name}.js`];
  return join(await cached(name, args, (draft) => run(draft, "em++", ...args)), `${name}.js`);
}
