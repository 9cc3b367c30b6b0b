// The package as npm delivers it.

import { mkdir, readFile, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { pathToFileURL } from "node:url";
import { publint } from "publint";
import { expect, test } from "vitest";
import { emptyFolder, project, ROOT, run, tarball } from "./support.js";

async function expectBenchmark(folder) {
  const flags = "--locks mutex,mcs --workloads short --threads 2 --duration 50 --repeat 1 --json";
  const { results } = JSON.parse(await run(folder, "npx", "--no", "mcs-wasm", "bench", ...flags.split(" ")));
  expect(results.map(({ lock }) => lock).sort()).toEqual(["mcs", "mutex"]);
  for (const { opsPerSecond, lostUpdates } of results) {
    expect(opsPerSecond).toBeGreaterThan(0);
    expect(lostUpdates).toBe(0);
  }
}

test("the tarball runs the benchmark", () => expectBenchmark(project));

test("the tarball passes publint", async () => {
  const bytes = new Uint8Array(await readFile(tarball));
  expect((await publint({ pack: { tarball: bytes.buffer }, level: "warning" })).messages).toEqual([]);
});

// npm clones the last commit, installs its dependencies and builds it, as in a fresh clone.
test("the README's quick start works as it is written, and so does the benchmark", async () => {
  const readme = await readFile(join(ROOT, "README.md"), "utf8");
  const section = readme.split(/^## /m).find((text) => text.startsWith("Quick start"));
  const [repository, folder] = [await emptyFolder(), await emptyFolder()];
  await run(repository, "git", "clone", "--bare", ROOT, ".");
  let output = "";
  // A shell block is run. Any other is saved under the name that the paragraph before it gives.
  for (const [, paragraph, language, code] of section.matchAll(/^(.+)\n\n```(\w+)\n([\s\S]*?)^```/gm)) {
    if (language === "sh") {
      output = await run(folder, "sh", "-ec", `REPOSITORY='${pathToFileURL(repository)}'\n${code}`);
    } else {
      const file = join(folder, paragraph.match(/ as `(.+?)`/)[1]);
      await mkdir(dirname(file), { recursive: true });
      await writeFile(file, code);
    }
  }
  const [, answer] = section.match(/Both lines say `(.+?)`/);
  expect(output).toMatch(RegExp(`^threads: 1, ${answer}, \\d+ ms\nthreads: 2, ${answer}, \\d+ ms\n$`));
  await expectBenchmark(folder);
});
