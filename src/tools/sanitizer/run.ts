// Runs a program under the sanitizer, once or several times, and gathers what it finds.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readdir, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { CHILD_VARIABLE, type Event, FOLDER_VARIABLE, SEED_VARIABLE } from "./events.js";
import { type Finding, Findings } from "./report/findings.js";
import { problemsOfChildren } from "./report/processes.js";
import type { Suppression } from "./report/suppressions.js";

export interface Plan {
  script: string;
  args: string[];
  /** One for each run. Null is a run without delays. */
  seeds: (number | null)[];
  suppressions: Suppression[];
  /** The commands of the child processes that need no watching. */
  ignoredChildren: string[];
  /** Sends the program's output to standard error. */
  keepsStdout: boolean;
}

export interface Outcome {
  verdict: "clean" | "findings" | "no verdict";
  runs: number;
  /** How many different modules, the most threads of any run, and the accesses of them all. */
  watched: { modules: number; threads: number; accesses: number };
  findings: Finding[];
  suppressed: number;
  problems: string[];
  notes: string[];
}

const PRELOAD = fileURLToPath(new URL("../../../sanitizer/preload.cjs", import.meta.url));
const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

/** Returns how the program failed, if it did. */
async function runOnce(
  { script, args, keepsStdout }: Plan,
  folder: string,
  seed: number | null,
): Promise<string | undefined> {
  const child = spawn(process.execPath, ["--require", PRELOAD, "--", script, ...args], {
    stdio: ["inherit", keepsStdout ? process.stderr : "inherit", "inherit"],
    env: { ...process.env, [FOLDER_VARIABLE]: folder, [SEED_VARIABLE]: `${seed ?? 0}`, [CHILD_VARIABLE]: "" },
  });
  // A program that is interrupted still has its findings told.
  const pass = (signal: NodeJS.Signals): boolean => child.kill(signal);
  for (const signal of SIGNALS) process.on(signal, pass);
  const [status, signal] = await once(child, "exit");
  for (const name of SIGNALS) process.off(name, pass);
  if (signal) return `The program was ended by ${signal}.`;
  return status === 0 ? undefined : `The program exited with status ${status}.`;
}

/** Takes the logs out of the folder. A process that was killed may have left half a line. */
async function takeLogs(folder: string): Promise<Event[][]> {
  const logs: Event[][] = [];
  for (const name of await readdir(folder)) {
    if (/\.(module|dwarf)$/.test(name)) continue;
    const path = join(folder, name);
    if (name.endsWith(".log"))
      logs.push(
        (await readFile(path, "utf8"))
          .split("\n")
          .slice(0, -1)
          .map((line) => JSON.parse(line)),
      );
    await rm(path, { force: true });
  }
  return logs;
}

export async function sanitize(plan: Plan): Promise<Outcome> {
  const folder = await mkdtemp(join(tmpdir(), "mcs-wasm-sanitize-"));
  const found = new Findings(plan.suppressions);
  let [runs, threads] = [0, 0];
  try {
    for (const seed of plan.seeds) {
      runs++;
      const failure = await runOnce(plan, folder, seed);
      const logs = await takeLogs(folder);
      threads = Math.max(
        threads,
        logs.reduce((sum, events) => sum + found.read(events, seed), 0),
      );
      for (const problem of problemsOfChildren(logs, plan.ignoredChildren)) found.problems.add(problem);
      const wasStopped = logs.flat().some(({ type }) => type === "deadlock" || type === "problem");
      if (failure && !(wasStopped && failure.includes("SIGKILL")))
        found.problems.add(seed ? `${failure} The seed was ${seed}.` : failure);
      if (failure || found.modules === 0) break;
    }
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
  const { findings, suppressed, modules, accesses, notes } = found;
  if (modules === 0)
    found.problems.add("Nothing was instrumented: the program compiled no module with a shared memory.");
  else if (accesses === 0 && found.problems.size === 0)
    found.problems.add("Nothing was watched: no instrumented module accessed its memory.");
  const problems = [...found.problems];
  const verdict = findings.length > 0 ? "findings" : problems.length > 0 ? "no verdict" : "clean";
  return { verdict, runs, watched: { modules, threads, accesses }, findings, suppressed, problems, notes };
}
