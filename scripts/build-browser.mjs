// Bundles the runtime for browsers into one file that needs no other: see src/platform/browser.ts.

import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";
import { ROOT } from "./compile.mjs";

/** @type {import("esbuild").Plugin} */
const browserPlatform = {
  name: "browser-platform",
  setup(bundler) {
    bundler.onResolve({ filter: /platform\/current\.js$/ }, () => ({
      path: join(ROOT, "src/platform/browser.ts"),
    }));
  },
};

/**
 * Drops the custom sections, which hold only function names. The code stays byte for byte what `verify` checks.
 * @param {Uint8Array} wasm
 * @returns {Uint8Array}
 */
function withoutNames(wasm) {
  const kept = [...wasm.subarray(0, 8)];
  for (let at = 8; at < wasm.length; ) {
    const start = at++;
    let size = 0;
    for (let shift = 0, byte = 128; byte & 128; shift += 7) {
      byte = wasm[at++];
      size |= (byte & 127) << shift;
    }
    at += size;
    if (wasm[start] !== 0) kept.push(...wasm.subarray(start, at));
  }
  return Uint8Array.from(kept);
}

/**
 * @param {string} entry
 * @param {Record<string, string>} strings
 * @returns {Promise<string>}
 */
async function bundle(entry, strings) {
  const { outputFiles } = await build({
    entryPoints: [join(ROOT, entry)],
    bundle: true,
    format: "esm",
    target: "es2022",
    minifyIdentifiers: true,
    minifySyntax: true,
    minifyWhitespace: true,
    write: false,
    plugins: [browserPlatform],
    define: Object.fromEntries(Object.entries(strings).map(([name, text]) => [name, JSON.stringify(text)])),
  });
  return outputFiles[0].text;
}

/**
 * @param {string} dist
 * @param {Uint8Array} core
 * @returns {Promise<void>}
 */
export async function buildBrowser(dist, core) {
  const worker = await bundle("src/worker.ts", { CORE_BYTES: "", WORKER_SOURCE: "" });
  await writeFile(join(dist, "browser-worker.js"), worker);
  const CORE_BYTES = Buffer.from(withoutNames(core)).toString("latin1");
  await writeFile(
    join(dist, "browser.js"),
    await bundle("src/index.ts", { CORE_BYTES, WORKER_SOURCE: worker }),
  );
}
