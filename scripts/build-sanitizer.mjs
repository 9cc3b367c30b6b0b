// Builds what `mcs-wasm sanitize` loads into a program: its engine, and the script that installs it.

import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";
import { compileBare } from "./compile.mjs";

/**
 * @param {string} dist It already has the build for Node.
 * @returns {Promise<void>}
 */
export async function buildSanitizer(dist) {
  const folder = join(dist, "sanitizer");
  await mkdir(folder, { recursive: true });
  await writeFile(join(folder, "engine.wasm"), await compileBare("src/tools/sanitizer/assembly/index.ts"));
  await writeFile(join(folder, "reach.wasm"), await compileBare("src/tools/sanitizer/assembly/reach.ts"));
  await build({
    entryPoints: [join(dist, "src/tools/sanitizer/watch/preload.js")],
    outfile: join(folder, "preload.cjs"),
    bundle: true,
    platform: "node",
    target: "node20",
    // The package's `sideEffects` does not name it.
    ignoreAnnotations: true,
    logLevel: "error",
  });
}
