// Two of the examples under `mcs-wasm sanitize`, over their plain runs. node bench/peers/sanitizer.mjs [REPEAT]

import { execFile } from "node:child_process";
import { cp, mkdir, mkdtemp, rm, symlink, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { formatRatio, formatWait } from "../../dist/bench/figures.js";
import { median } from "../../dist/bench/statistics.js";
import { print, table } from "../../dist/src/tools/cli/terminal.js";
import { compileWorkload, ROOT } from "../../scripts/compile.mjs";

const [repeat = 3] = process.argv.slice(2).map(Number);
const WAYS = [[], [join(ROOT, "dist/src/tools/cli/main.js"), "sanitize"]];

/**
 * @param {string} cwd
 * @param {string[]} way
 * @returns {Promise<Record<string, number>>} Milliseconds: of the whole run, and of each part that the example times itself.
 */
async function time(cwd, way) {
  const start = performance.now();
  const { stdout } = await promisify(execFile)(process.execPath, [...way, "main.js"], { cwd });
  const parts = Array.from(stdout.matchAll(/(\d threads?): ([\d.]+) ms/g), ([, name, ms]) => [
    name,
    Number(ms),
  ]);
  return { "whole run": performance.now() - start, ...Object.fromEntries(parts) };
}

const project = await mkdtemp(join(tmpdir(), "mcs-wasm-examples-"));
try {
  await mkdir(join(project, "node_modules"));
  await symlink(ROOT, join(project, "node_modules/mcs-wasm"), "junction");
  const rows = [["", "plain", "sanitized", "ratio"]];
  for (const example of ["word-count", "stencil"]) {
    const folder = join(project, example);
    await cp(join(ROOT, "examples", example), folder, { recursive: true });
    await mkdir(join(folder, "build"), { recursive: true });
    await writeFile(
      join(folder, "build/workload.wasm"),
      await compileWorkload(join(folder, "assembly/index.ts")),
    );
    const runs = WAYS.map(() => []);
    for (let round = 0; round < repeat; round++) {
      for (const [index, way] of WAYS.entries()) runs[index].push(await time(folder, way));
    }
    for (const part of Object.keys(runs[0][0])) {
      const [plain, sanitized] = runs.map((times) => median(times.map((one) => one[part])));
      rows.push([
        `${example}, ${part}`,
        formatWait(plain * 1e6),
        formatWait(sanitized * 1e6),
        formatRatio(sanitized / plain),
      ]);
    }
  }
  print(table(rows));
} finally {
  await rm(project, { recursive: true, force: true });
}
