// The package under the bundlers and test runners of Node programs, with no configuration.

import { cp, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { emptyFolder, emptyProject, ROOT, run, tarball } from "./support.js";

const TOOLS = "jest@30 jest-environment-jsdom@30 tsx@4 rollup@4 @rollup/plugin-node-resolve@16 node@24";

/** A program with a pool and a lock, after its imports. */
const PROGRAM = `async function main(module) {
  const runtime = await Runtime.create({ wasm: "count.wasm" });
  const [mutex, counter] = [new Mutex(runtime), runtime.alloc(4)];
  const pool = await runtime.spawn({ threads: 2, module });
  await pool.runAll("count", mutex.address, counter, 1000);
  await pool.close();
  return new Int32Array(runtime.memory.buffer, counter, 1)[0];
}`;
const IMPORT = `import { Mutex, Runtime } from "mcs-wasm";\n${PROGRAM}`;
const REQUIRE = `const { Mutex, Runtime } = require("mcs-wasm");\n${PROGRAM}`;
const jestTest = (start, environment) =>
  `/** @jest-environment ${environment} */\n${start}\ntest("count", async () => expect(await main()).toBe(2000), 60000);`;

const FILES = {
  "asconfig.json": '{ "extends": "mcs-wasm/asconfig" }',
  "count.ts": `import { Mutex } from "mcs-wasm/assembly";
    export function count(lock: usize, counter: usize, times: i32): void {
      Mutex.at(lock).lock();
      store<i32>(counter, load<i32>(counter) + times);
      Mutex.at(lock).unlock();
    }`,
  "bytes.ts": "export const WORD: number = 4;",
  "tasks.ts": `import { Mutex, type Runtime } from "mcs-wasm";
    import { WORD } from "./bytes";
    export function count(runtime: Runtime, lock: number, counter: number): void {
      Mutex.at(runtime, lock).withLock(() => new Int32Array(runtime.memory.buffer)[counter / WORD]++);
    }`,
  "main.js": `${IMPORT}\nmain(process.argv[2]).then(console.log);`,
  "main.cjs": `${REQUIRE}\nmain().then(console.log);`,
  "tasks.spec.js": `${IMPORT}\ntest("count", async () => expect(await main("tasks.ts")).toBe(2), 60000);`,
  ...Object.fromEntries(
    ["node", "jsdom"].flatMap((environment) => [
      [`${environment}.esm.test.js`, jestTest(IMPORT, environment)],
      [`${environment}.common.test.js`, jestTest(REQUIRE, environment)],
    ]),
  ),
};

let folder;
const own = (name) => join(folder, "node_modules/.bin", name);
const ours = (name) => join(ROOT, "node_modules/.bin", name);

beforeAll(async () => {
  folder = await emptyProject();
  await run(folder, "npm", "install", tarball, "assemblyscript", ...TOOLS.split(" "));
  for (const [name, text] of Object.entries(FILES)) await writeFile(join(folder, name), text);
  await run(folder, own("asc"), "count.ts", "--outFile", "count.wasm");
});

/** Runs a bundle far from any node_modules. */
async function runBundle(file) {
  const elsewhere = await emptyFolder();
  for (const name of [file, "count.wasm"]) await cp(join(folder, name), join(elsewhere, name));
  expect(await run(elsewhere, "node", file)).toBe("2000\n");
}

test.each([
  ["esm", "out.mjs"],
  ["cjs", "out.cjs"],
])("an esbuild bundle as %s runs", async (format, file) => {
  const flags = ["--bundle", "--minify", "--platform=node", `--format=${format}`, `--outfile=${file}`];
  await run(folder, ours("esbuild"), "main.js", ...flags);
  await runBundle(file);
});

test("a Rollup bundle runs", async () => {
  await run(folder, own("rollup"), "main.js", "--plugin", "node-resolve", "--file", "rollup.mjs");
  await runBundle("rollup.mjs");
});

test("a webpack bundle runs", async () => {
  const { default: webpack } = await import("webpack");
  const output = { path: folder, filename: "webpack.cjs" };
  const stats = await new Promise((resolve, reject) =>
    webpack(
      { mode: "production", target: "node", context: folder, entry: "./main.js", output },
      (error, done) => (error ? reject(error) : resolve(done)),
    ),
  );
  expect(stats.toJson({ all: false, errors: true, warnings: true })).toMatchObject({
    errors: [],
    warnings: [],
  });
  await runBundle("webpack.cjs");
});

test("CommonJS can require it", async () => {
  expect(await run(folder, "node", "main.cjs")).toBe("2000\n");
});

test.each([
  ["common", []],
  ["esm", ["--experimental-vm-modules"]],
])("Jest runs it as %s, with and without jsdom", async (format, flags) => {
  const jest = join(folder, "node_modules/jest/bin/jest.js");
  const report = await run(folder, "node", ...flags, jest, "--runInBand", "--json", `${format}.test`);
  expect(JSON.parse(report)).toMatchObject({ numPassedTests: 2, success: true });
});

test.each(["tsx", "node"])("a TypeScript task module that imports another loads under %s", async (tool) => {
  expect(await run(folder, own(tool), "main.js", "tasks.ts")).toBe("2\n");
});

test("a TypeScript task module loads under Vitest", async () => {
  const alone = await emptyProject();
  await run(alone, "npm", "install", tarball, "vitest@4");
  for (const name of ["tasks.ts", "bytes.ts", "tasks.spec.js", "count.wasm"])
    await cp(join(folder, name), join(alone, name));
  expect(await run(alone, "npx", "vitest", "run", "--globals")).toMatch(/Tests +1 passed/);
});

test("the package comes without the compiler", async () => {
  const alone = await emptyProject();
  await run(alone, "npm", "install", tarball);
  expect(await run(alone, "npm", "ls", "--all", "--parseable")).not.toMatch(/binaryen|[\\/]assemblyscript$/m);
});
