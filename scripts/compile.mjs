// Compiles AssemblyScript for the build and for the tests.

import { cp, mkdir, mkdtemp, readdir, readFile, rm, symlink, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import asc from "assemblyscript/asc";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));

/**
 * @param {string} directory
 * @param {string[]} args
 * @param {boolean} mayWarn
 * @returns {Promise<Uint8Array>}
 */
async function compile(directory, args, mayWarn = false) {
  const { error, stderr } = await asc.main([...args, "--baseDir", directory, "--outFile", "out.wasm"]);
  // A warning in the library would show in every user's build, so it fails this one.
  if (error || (!mayWarn && String(stderr).includes("WARNING")))
    throw new Error(`${error?.message ?? "warnings"}\n${stderr}`);
  return new Uint8Array(await readFile(join(directory, "out.wasm")));
}

/**
 * @template T
 * @param {(directory: string) => Promise<T>} work
 * @returns {Promise<T>}
 */
async function inScratch(work) {
  const directory = await mkdtemp(join(tmpdir(), "mcs-wasm-"));
  try {
    return await work(directory);
  } finally {
    await rm(directory, { recursive: true, force: true });
  }
}

/**
 * Builds a workload as a user would: in a project that has this package installed and extends its asconfig.
 * @param {string} entry Its folder is copied along with it.
 * @param {{ config?: object, flags?: string[], mayWarn?: boolean }} options
 * @returns {Promise<Uint8Array>}
 */
export function compileWorkload(
  entry,
  { config = { extends: "mcs-wasm/asconfig" }, flags = [], mayWarn } = {},
) {
  return inScratch(async (project) => {
    await cp(dirname(entry), join(project, "assembly"), { recursive: true });
    await mkdir(join(project, "node_modules"));
    await symlink(ROOT, join(project, "node_modules/mcs-wasm"), "junction");
    await writeFile(join(project, "asconfig.json"), JSON.stringify(config));
    return compile(
      project,
      [`assembly/${basename(entry)}`, "--config", join(project, "asconfig.json"), ...flags],
      mayWarn,
    );
  });
}

/** For a module with no data and no runtime, on a shared memory that it is given. */
const BARE =
  "--runtime stub --enable threads --importMemory --sharedMemory --maximumMemory 65536 --noExportMemory --use abort= --noAssert --optimizeLevel 3";

/**
 * @param {string} entry From the root of the repository.
 * @returns {Promise<Uint8Array>}
 */
export function compileBare(entry) {
  return inScratch((project) => compile(project, [join(ROOT, entry), ...BARE.split(" ")]));
}

/**
 * Builds core.wasm. It keeps its function names, for stack traces and the checker's traces.
 * @param {(file: string, text: string) => string} [edit] Changes the source, for tests of the checker.
 * @returns {Promise<{ binary: Uint8Array, sourceMap: string }>}
 */
export function compileCore(edit) {
  return inScratch(async (project) => {
    await cp(join(ROOT, "assembly"), join(project, "assembly"), { recursive: true });
    for (const file of edit ? await readdir(join(project, "assembly"), { recursive: true }) : []) {
      const path = join(project, "assembly", file);
      if (file.endsWith(".ts")) await writeFile(path, edit(file, await readFile(path, "utf8")));
    }
    const tuning = "--use MCS_CORE=1 --shrinkLevel 1 --debug";
    const args = ["assembly/core.ts", "--sourceMap", "core.wasm.map", ...`${BARE} ${tuning}`.split(" ")];
    const binary = await compile(project, args);
    return { binary, sourceMap: await readFile(join(project, "core.wasm.map"), "utf8") };
  });
}
