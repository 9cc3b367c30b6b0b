// npm run torture [-- KILLS [SEED]]

import { fileURLToPath } from "node:url";
import { ProgressLine } from "../../dist/src/tools/cli/terminal.js";
import { compileWorkload } from "../../scripts/compile.mjs";
import { torture } from "./torture.js";

const [kills = 10_000, seed = Date.now() % 1e6] = process.argv.slice(2).map(Number);
if (![kills, seed].every(Number.isInteger) || kills < 1 || kills > 100_000) {
  console.error("Usage: npm run torture -- [KILLS, from 1 to 100000] [SEED]");
  process.exit(2);
}
const wasm = await compileWorkload(
  fileURLToPath(new URL("../fixtures/assembly/torture.ts", import.meta.url)),
);
const progress = new ProgressLine();
const onProgress = (killed) => progress.show(`${killed} kills`);
const report = await torture({ wasm, seed, kills, onProgress });
progress.clear();
console.log({ kills, seed, ...report });
process.exitCode = report.problems.length > 0 ? 1 : 0;
