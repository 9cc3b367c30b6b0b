// The packed package under each way of building a page, with no configuration but the headers.

import { copyFile, readFile } from "node:fs/promises";
import { join } from "node:path";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import * as esbuild from "esbuild";
import * as vite from "vite";
import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import webpack from "webpack";
import { PROJECT, PUPPETS, useBrowser, useServer } from "./support.js";

/** What the app and its bundler may add to the library, gzipped. */
const APP_BYTES = 1700;
const REQUESTS = 'performance.getEntriesByType("resource").map(({ name }) => name)';
const APP = join(PROJECT, "app");
const VITE = { configFile: false, logLevel: "error" };
const urlOf = useServer(PROJECT);

function viteBuild(name, page, options) {
  const build = { outDir: join(PROJECT, name), rolldownOptions: { input: join(APP, page) }, ...options };
  return vite.build({ ...VITE, root: APP, base: "./", build });
}

async function webpackBuild(name, entry, page) {
  const output = { path: join(PROJECT, name), filename: entry };
  const stats = await promisify(webpack)({ mode: "production", context: APP, entry: `./${entry}`, output });
  expect(stats.toJson({ all: false, errors: true, warnings: true })).toMatchObject({
    errors: [],
    warnings: [],
  });
  await copyFile(join(APP, page), join(output.path, page));
}

/** Checks that both workers saw the page holding the lock, and returns their reports. */
async function runApp(tab, args = "") {
  const workers = await tab.evaluate(`run(${args})`);
  expect(workers).toMatchObject([0, 1].map((index) => ({ index, holder: "main" })));
  return workers;
}

beforeAll(async () => {
  await viteBuild("vite", "index.html");
  await viteBuild("vite-es2020", "index.html", { target: "es2020" });
  await viteBuild("vite-tasks", "own-tasks.html");
  await viteBuild("vite-tasks-file", "own-tasks.html", { assetsInlineLimit: 0 });
  await viteBuild("vite-strict", "strict.html");
  await webpackBuild("webpack", "main.js", "index.html");
  await webpackBuild("webpack-strict", "strict.js", "strict.html");
});

describe.each(PUPPETS)("%s", (engine) => {
  const open = useBrowser(engine);

  test.each([
    ["plain modules", "app/plain.html"],
    ["a Vite build", "vite/"],
    ["a webpack build", "webpack/"],
  ])("a lock and a pool work as %s, within the download budget", async (_, path) => {
    const tab = await open(urlOf(path));
    const workers = await runApp(tab);
    const requests = [...(await tab.evaluate(REQUESTS)), ...workers.flatMap((worker) => worker.requests)];
    // The app's own modules are not the library's cost, but a bundle is counted whole.
    const urls = requests.filter((url) => /^http/.test(url) && !/\/app\/|favicon/.test(url));
    const bodies = await Promise.all([...new Set(urls)].map(async (url) => (await fetch(url)).arrayBuffer()));
    const bytes = bodies.reduce((total, body) => total + gzipSync(body).length, 0);
    expect(bodies.some((body) => Buffer.from(body).includes("ERR_NOT_ISOLATED"))).toBe(true);
    // test/platform/browser-build.test.js holds the library itself to its size.
    const library = await readFile(join(PROJECT, "node_modules/mcs-wasm/dist/browser.js"));
    expect(bytes).toBeLessThan(gzipSync(library).length + APP_BYTES);
  });

  test.each([
    ["a Vite build that inlines a task module which imports the library", "vite-tasks/own-tasks.html"],
    ["a Vite build that copies such a module", "vite-tasks-file/own-tasks.html"],
    ["a Vite build for older browsers", "vite-es2020/"],
    ["a Vite build with createWorker and a strict policy", "vite-strict/strict.html"],
    ["a webpack build with createWorker and a strict policy", "webpack-strict/strict.html"],
  ])("they work in %s", async (_, path) => {
    await runApp(await open(urlOf(path)));
  });

  test("a task module that imports the library works once it is bundled", async () => {
    const contents = `import { Mutex } from "mcs-wasm"; import { report as plain } from "./tasks.js";
      export const report = (runtime) => new Mutex(runtime).withLock(() => plain(runtime));`;
    const outfile = join(PROJECT, "bundled-tasks.js");
    await esbuild.build({ stdin: { contents, resolveDir: APP }, bundle: true, format: "esm", outfile });
    await runApp(await open(urlOf("vite/")), '{}, "/bundled-tasks.js"');
  });

  test("they work under Vite's dev server", async () => {
    const headers = {
      "Cross-Origin-Opener-Policy": "same-origin",
      "Cross-Origin-Embedder-Policy": "require-corp",
    };
    const server = await vite.createServer({
      ...VITE,
      root: PROJECT,
      server: { headers, host: "127.0.0.1", port: 0 },
    });
    onTestFinished(() => server.close());
    await server.listen();
    const tab = await open(`${server.resolvedUrls.local[0]}app/`);
    await runApp(tab);
    expect(await tab.evaluate(REQUESTS)).toContainEqual(expect.stringContaining(".vite/deps/mcs-wasm.js"));
  });
});
