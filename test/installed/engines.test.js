// The smoke test on each supported engine, from the binaries in their npm packages.

import { cp, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { emptyFolder, emptyProject, FIXTURES, project, ROOT, run } from "./support.js";

let folder;
beforeAll(async () => {
  folder = await emptyFolder(project);
  await cp(FIXTURES, folder, { recursive: true });
  await cp(join(ROOT, "test/workload/assembly/minimal.ts"), join(folder, "minimal.ts"));
  await writeFile(join(folder, "asconfig.json"), '{ "extends": "mcs-wasm/asconfig" }');
  await run(folder, join(project, "node_modules/.bin/asc"), "minimal.ts", "--outFile", "minimal.wasm");
});

test.each([
  ["node", "20", []],
  ["node", "latest", []],
  ["bun", "latest", []],
  ["deno", "latest", ["run", "--allow-all"]],
])("%s@%s runs a pool, an async lock and killed holders", async (engine, version, args) => {
  const home = await emptyProject();
  await run(home, "npm", "install", `${engine}@${version}`);
  const output = await run(folder, join(home, "node_modules/.bin", engine), ...args, "smoke.js");
  expect(JSON.parse(output)).toEqual({
    texts: ["n3", "n3"],
    count: 200_200,
    task: "ERR_WORKER_DIED",
    exited: ["ERR_OWNER_DIED", true],
    terminated: ["ERR_OWNER_DIED", true],
    finalCount: 200_202,
  });
});
