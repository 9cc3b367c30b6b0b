// Runs the Emscripten that is on the PATH, and what it builds, for the tests and the benchmarks.

import { execFile } from "node:child_process";
import { delimiter, join } from "node:path";
import { promisify } from "node:util";
import { ROOT } from "../../scripts/compile.mjs";

const run = promisify(execFile);

export const CLI = join(ROOT, "dist/src/tools/cli/main.js");

/** Debian's Emscripten looks for Debian's node-acorn. It takes `wasm-opt` from the path, where npm puts a later one. */
export const EMSCRIPTEN_ENV = {
  NODE_PATH: "/usr/share/nodejs",
  ...process.env,
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes("node_modules"))
    .join(delimiter),
};

/** The output of Emscripten 3.1.6 takes a Node that has `fetch` for a browser. A later Node cannot do without it. */
export const NODE_FLAGS = Number.parseInt(process.versions.node, 10) < 22 ? ["--no-experimental-fetch"] : [];

/**
 * @param {string[]} options
 * @returns {Promise<string[]>} What `mcs-wasm flags` prints.
 */
export async function libraryFlags(...options) {
  const { stdout } = await run(process.execPath, [CLI, "flags", ...options]);
  return Array.from(stdout.matchAll(/"([^"]*)"|\S+/g), ([word, quoted]) => quoted ?? word);
}

/**
 * @param {string} source
 * @param {string} output
 * @param {string[]} flags
 * @returns {Promise<string>} The output's path.
 */
export async function emscripten(source, output, flags) {
  const compiler = source.endsWith(".c") ? "emcc" : "em++";
  await run(compiler, ["-pthread", "-sEXIT_RUNTIME", source, "-o", output, ...flags], {
    env: EMSCRIPTEN_ENV,
  });
  return output;
}
