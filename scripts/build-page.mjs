// Builds the benchmark page into dist/www: a folder that any static host can serve, under any path.

import { copyFile, readdir, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { build } from "esbuild";
import { ROOT } from "./compile.mjs";

/**
 * The page and its workers load the very file that users get.
 * @type {import("esbuild").Plugin}
 */
const shippedLibrary = {
  name: "shipped-library",
  setup(bundler) {
    bundler.onResolve({ filter: /\/src\/index\.js$/ }, () => ({ path: "./mcs-wasm.js", external: true }));
  },
};

/**
 * @param {string} name
 * @returns {Promise<string>}
 */
async function licenceOf(name) {
  const folder = join(ROOT, "node_modules", name);
  const file = (await readdir(folder)).find((entry) => /^licen[cs]e/i.test(entry));
  if (!file) throw new Error(`${name} has no licence file to put beside the page.`);
  return `${name}\n\n${await readFile(join(folder, file), "utf8")}`;
}

/**
 * @param {string} dist It already has the browser build and the benchmark's module.
 * @returns {Promise<void>}
 */
export async function buildPage(dist) {
  const page = join(dist, "www");
  const { metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: ["www/main.ts", "www/style.css", "bench/imports.ts", "bench/script-locks.ts"],
    entryNames: "[name]",
    outdir: page,
    bundle: true,
    format: "esm",
    target: "es2022",
    minify: true,
    metafile: true,
    plugins: [shippedLibrary],
  });
  const copies = {
    "index.html": join(ROOT, "www/index.html"),
    "icon.svg": join(ROOT, "www/icon.svg"),
    "coi-serviceworker.js": join(ROOT, "node_modules/coi-serviceworker/coi-serviceworker.min.js"),
    "mcs-wasm.js": join(dist, "browser.js"),
    "bench.wasm": join(dist, "bench/bench.wasm"),
  };
  for (const [name, source] of Object.entries(copies)) await copyFile(source, join(page, name));

  const bundled = Object.keys(metafile.inputs).flatMap(
    (path) => /.*node_modules\/((?:@[^/]+\/)?[^/]+)/.exec(path)?.[1] ?? [],
  );
  // The loader inside the library is published from the compiler's repository, under its licence.
  const packages = new Set([...bundled, "coi-serviceworker", "assemblyscript"]);
  const licences = await Promise.all([...packages].map(licenceOf));
  await writeFile(join(page, "licences.txt"), licences.join(`\n${"-".repeat(80)}\n\n`));
}
