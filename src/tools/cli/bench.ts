import { accessSync, constants, existsSync, statSync, writeFileSync } from "node:fs";
import { availableParallelism, cpus } from "node:os";
import { dirname, resolve } from "node:path";
import process from "node:process";
import { ASSETS } from "../../../bench/assets.js";
import type { Settings } from "../../../bench/catalog.js";
import { type Result, resultFile, writeResultFile } from "../../../bench/results.js";
import { runBenchmark } from "../../../bench/runner.js";
import { timerResolution } from "../../../bench/statistics.js";
import { messageOf } from "../../errors/catalogue.js";
import { benchReport } from "./bench-report.js";
import { EXIT, ProgressLine, print, UsageError, warn } from "./terminal.js";

export interface BenchFlags extends Settings {
  json?: boolean;
  out?: string;
}

function engineName(): string {
  const { bun, deno, node } = process.versions;
  const engine = bun ? `Bun ${bun}` : deno ? `Deno ${deno}` : `Node ${node}`;
  return `${engine} (${process.platform} ${process.arch})`;
}

/** Finds out before the run, and without touching a file that is already there. */
function checkWritable(path: string): void {
  try {
    const exists = existsSync(path);
    if (path === "" || (exists && statSync(path).isDirectory())) throw new Error("it is not a file's name");
    accessSync(exists ? path : `${dirname(resolve(path))}/`, constants.W_OK);
  } catch (error) {
    throw new UsageError(`Cannot write --out ${path}: ${messageOf(error)}`);
  }
}

/** Names each lock that let two threads in at once, and returns the exit status. */
export function checkUpdates(results: Result[]): number {
  const faulty = results.filter(({ lostUpdates }) => lostUpdates > 0);
  for (const { lock, workload, threads, lostUpdates } of faulty) {
    warn(`FAILED: ${lock} lost ${lostUpdates} updates in ${workload} on ${threads} threads.`);
  }
  return faulty.length > 0 ? EXIT.failed : EXIT.fine;
}

export async function bench({ json, out, ...settings }: BenchFlags): Promise<number> {
  if (out !== undefined) checkWritable(out);
  const progress = new ProgressLine();
  const results = await runBenchmark(settings, ASSETS, {
    onProgress: ({ fraction, doing }) =>
      progress.show(`${String(Math.floor(fraction * 100)).padStart(3)}%  ${doing}`),
  });
  progress.clear();
  const file = resultFile(
    {
      engine: engineName(),
      cores: availableParallelism(),
      processor: cpus()[0]?.model.trim(),
      timerNs: timerResolution(),
    },
    settings,
    results,
  );
  try {
    if (out !== undefined) writeFileSync(out, writeResultFile(file));
  } finally {
    // If the file cannot be written after all, the results are still shown.
    print(json ? writeResultFile(file).trimEnd() : benchReport(file));
  }
  return checkUpdates(results);
}
