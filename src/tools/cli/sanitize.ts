import { existsSync, readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { resolve } from "node:path";
import { messageOf } from "../../errors/catalogue.js";
import { ofFunction, parseSuppressions, type Suppression } from "../sanitizer/report/suppressions.js";
import { sanitize as run } from "../sanitizer/run.js";
import { outcomeReport } from "./sanitize-report.js";
import { EXIT, print, UsageError } from "./terminal.js";

export interface SanitizeFlags {
  runs: number;
  seed?: number;
  suppress?: string[];
  suppressions?: string;
  ignoreChild?: string[];
  json?: boolean;
}

function requireScript(script: string): void {
  if (script.endsWith(".wasm"))
    throw new UsageError(`${script} is a module. Name the Node script that runs it.`);
  try {
    // Node would add an ending, or look inside a folder.
    if (!existsSync(script)) createRequire(import.meta.url).resolve(resolve(script));
  } catch {
    throw new UsageError(`There is no script ${script}.`);
  }
}

function readSuppressions(file: string | undefined): Suppression[] {
  try {
    return file === undefined ? [] : parseSuppressions(readFileSync(file), file);
  } catch (error) {
    throw new UsageError(
      error instanceof SyntaxError ? error.message : `${file} cannot be read: ${messageOf(error)}`,
    );
  }
}

export async function sanitize(script: string, args: string[], flags: SanitizeFlags): Promise<number> {
  requireScript(script);
  // Without a seed the first run is the program's own order, and the others have the seeds from 1.
  const seeds = Array.from({ length: flags.runs }, (_, index) => (flags.seed ?? 0) + index || null);
  const outcome = await run({
    script,
    args,
    seeds,
    suppressions: [...(flags.suppress ?? []).map(ofFunction), ...readSuppressions(flags.suppressions)],
    ignoredChildren: flags.ignoreChild ?? [],
    keepsStdout: Boolean(flags.json),
  });
  print(flags.json ? JSON.stringify(outcome, null, 2) : outcomeReport(outcome));
  return { clean: EXIT.fine, findings: EXIT.failed, "no verdict": EXIT.noVerdict }[outcome.verdict];
}
