// Bundles the runtime for browsers into one file that needs no other: see src/platform/browser.ts.
//
// The library is one function that refers to nothing outside itself, so that its text can be a worker's
// script. A user's bundler must find nothing in it to rewrite: it is ES2020, and `import()` is passed in.

import { readFile, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";
import { zlibAsync } from "@gfx/zopfli";
import { build } from "esbuild";
import { minify } from "terser";
import { ROOT } from "./compile.mjs";
import { assemble, keepExports, readCore, toText } from "./core-text.mjs";
import { trimmedLoader } from "./loader-plugin.mjs";

const NOTICE = "/*! MIT. Includes @assemblyscript/loader, Apache-2.0. */\n";
const IMPORT = "url=>import(/* webpackIgnore: true */ /* @vite-ignore */ url)";

/** @type {(platform: string) => import("esbuild").Plugin} */
const forBrowsers = (platform) => ({
  name: "for-browsers",
  setup(bundler) {
    bundler.onResolve({ filter: /platform\/current\.js$/ }, () => ({
      path: join(ROOT, `src/platform/${platform}.ts`),
    }));
    // ES2020 has no `#private`, and a WeakMap for each is slow. They become properties with short names.
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      const owner = basename(path, ".ts").replace(/\W/g, "");
      const source = await readFile(path, "utf8");
      return { contents: source.replace(/(?<=[.\s*])#(?=[a-z])/g, `private_${owner}_`), loader: "ts" };
    });
  },
});

/** The exports that only the static library and the checker call. */
const NOT_FOR_BROWSERS =
  /^(pthread|paper|cancelReservation$|tryWord$|tryAllocate$|deallocate$|countRequests$|forgetLocksIn$|release$)/;

/**
 * Drops the names, and the functions that no browser calls. The others stay what `verify` checks.
 * @param {Uint8Array} core
 * @returns {Uint8Array}
 */
function trimmed(core) {
  return assemble(toText(keepExports(readCore(core), (name) => !NOT_FOR_BROWSERS.test(name))));
}

/**
 * @param {string[]} names The public exports.
 * @param {string} platform
 * @returns {Promise<string>} The declaration of `library`, which returns them in that order.
 */
async function libraryFunction(names, platform) {
  const { outputFiles } = await build({
    stdin: {
      contents: `import { ${names} } from "./src/index.js"; import "./src/worker.js"; EXPORTS = [${names}];`,
      resolveDir: ROOT,
    },
    bundle: true,
    format: "esm",
    target: "es2020",
    tsconfigRaw: { compilerOptions: { useDefineForClassFields: false } },
    inject: [join(ROOT, "src/platform/browser-globals.ts")],
    // The package's `sideEffects` names built files only, which would drop src/worker.ts.
    ignoreAnnotations: true,
    minifySyntax: true,
    write: false,
    plugins: [forBrowsers(platform), trimmedLoader],
  });
  const body = `"use strict"; let EXPORTS; ${outputFiles[0].text}; return EXPORTS;`;
  const { code } = await minify(`function library(IMPORT_MODULE, PACKED_CORE, LIBRARY_SOURCE) { ${body} }`, {
    ecma: 2020,
    compress: { passes: 3 },
    mangle: { properties: { regex: /^private_/ } },
    format: { ascii_only: true, comments: false, wrap_func_args: false },
  });
  return code;
}

/**
 * @param {string} dist It already has the build for Node.
 * @param {Uint8Array} core
 * @returns {Promise<void>}
 */
export async function buildBrowser(dist, core) {
  const names = Object.keys(await import(pathToFileURL(join(dist, "src/index.js")).href));
  const library = await libraryFunction(names, "browser-only");
  // ASCII survives any minifier, and a page that declares no character set.
  const packed = Buffer.from(await zlibAsync(trimmed(core), {})).toString("base64");
  const call = `library(${IMPORT},"${packed}",""+library)`;
  for (const [file, code] of [
    ["browser.js", library],
    ["universal.js", await libraryFunction(names, "universal")],
  ])
    await writeFile(join(dist, file), `${NOTICE}${code}\nexport const[${names}]=${call};\n`);
  await writeFile(join(dist, "browser-worker.js"), `${NOTICE}${library}\nlibrary(${IMPORT});\n`);
}
