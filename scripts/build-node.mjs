// Makes the build for Node independent of its own files, which bundlers leave behind: the core and the
// worker's script go into a module. Also writes the same library as CommonJS, for Jest.

import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";
import { trimmedLoader } from "./loader-plugin.mjs";

/**
 * @param {string} entry
 * @param {import("esbuild").Plugin[]} plugins
 * @returns {Promise<string>}
 */
async function asCommonJs(entry, ...plugins) {
  const { outputFiles } = await build({
    entryPoints: [entry],
    bundle: true,
    platform: "node",
    format: "cjs",
    target: "node20",
    write: false,
    plugins: [trimmedLoader, ...plugins],
  });
  return outputFiles[0].text;
}

/**
 * A worker is handed both. It seldom needs random bytes, and node:crypto takes a while to load.
 * @type {import("esbuild").Plugin}
 */
const forWorkers = {
  name: "for-workers",
  setup(bundler) {
    const stubs = {
      "./embedded.js": 'export const CORE = "", WORKER_SOURCE = "";',
      "node:crypto": 'export default { randomFillSync: (bytes) => require("crypto").randomFillSync(bytes) };',
    };
    bundler.onResolve({ filter: /^(\.\/embedded\.js|node:crypto)$/ }, ({ path }) => ({
      path,
      namespace: "stub",
    }));
    bundler.onLoad({ filter: /./, namespace: "stub" }, ({ path }) => ({ contents: stubs[path] }));
  },
};

/**
 * @param {string} dist It already has the compiled TypeScript.
 * @param {Uint8Array} core
 * @returns {Promise<void>}
 */
export async function buildNode(dist, core) {
  // The loader as published names `Response`, and Node then loads its HTTP client, with a Wasm memory of its own.
  const loader = join(dist, "src/workload/loader.js");
  await build({
    entryPoints: [loader],
    outfile: loader,
    allowOverwrite: true,
    bundle: true,
    format: "esm",
    plugins: [trimmedLoader],
  });
  const constants = {
    CORE: Buffer.from(core).toString("base64"),
    WORKER_SOURCE: `${await asCommonJs(join(dist, "src/worker.js"), forWorkers)}//# sourceURL=mcs-wasm/worker`,
  };
  const lines = Object.entries(constants).map(
    ([name, text]) => `export const ${name} = ${JSON.stringify(text)};\n`,
  );
  await writeFile(join(dist, "src/platform/embedded.js"), lines.join(""));
  await writeFile(join(dist, "node.d.cts"), 'export * from "./src/index.js";\n');
  await writeFile(join(dist, "node.cjs"), await asCommonJs(join(dist, "src/index.js")));
}
