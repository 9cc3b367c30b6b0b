// The declarations, in projects with and without the platform's own types.

import { cp, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { emptyFolder, FIXTURES, project, ROOT, run } from "./support.js";

const NODENEXT = { module: "nodenext" };
const BUNDLER = { module: "esnext", moduleResolution: "bundler" };
const NODE = { types: ["node"], typeRoots: [join(ROOT, "node_modules/@types")] };

async function check(source, include, options) {
  const folder = await emptyFolder(project);
  await cp(source, folder, { recursive: true });
  const compilerOptions = {
    strict: true,
    noEmit: true,
    target: "es2022",
    lib: ["es2022"],
    types: [],
    ...options,
  };
  await writeFile(join(folder, "tsconfig.json"), JSON.stringify({ compilerOptions, include }));
  expect(await run(folder, "node", join(ROOT, "node_modules/typescript/bin/tsc"))).toBe("");
}

test.each([
  ["nodenext, with no platform types", NODENEXT],
  ["nodenext, with Node's types", { ...NODENEXT, ...NODE }],
  ["bundler, with the DOM's types", { ...BUNDLER, lib: ["es2022", "dom"] }],
  ["bundler, with skipLibCheck", { ...BUNDLER, skipLibCheck: true }],
])("resolve under %s", (_, options) => check(FIXTURES, ["*.ts"], options));

test("fit the examples' JSDoc", () =>
  check(join(ROOT, "examples"), ["*/*.js"], { ...NODENEXT, ...NODE, checkJs: true, skipLibCheck: true }));
