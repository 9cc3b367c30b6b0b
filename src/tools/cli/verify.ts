import { createHash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { totalmem } from "node:os";
import { fileURLToPath } from "node:url";
import { messageOf } from "../../errors/catalogue.js";
import { Unsupported } from "../checker/engine/decode.js";
import { verify as verifyCore } from "../checker/verify.js";
import { EXIT, ProgressLine, print, UsageError } from "./terminal.js";
import { branchReport, count, detailReport, summaryReport, traceReport } from "./verify-report.js";

export interface VerifyFlags {
  threads: number;
  core?: string;
  deep?: boolean;
  only?: string;
  maxStates?: number;
  maxMemory?: number;
  seed?: number;
  verbose?: boolean;
  json?: boolean;
}

const MIB = 2 ** 20;
const LARGEST_CORE = MIB;
/** What the engine and its threads take besides the searches' tables. */
const OVERHEAD = 400 * MIB;
function readCore(path: string): Uint8Array {
  try {
    const stats = statSync(path);
    if (!stats.isFile()) throw new Error("it is not a file");
    if (stats.size > LARGEST_CORE)
      throw new Error(`it is larger than the limit of ${LARGEST_CORE / MIB} MiB`);
    return readFileSync(path);
  } catch (error) {
    throw new UsageError(`Cannot check ${path}: ${messageOf(error)}`);
  }
}

export async function verify({
  threads,
  core: path,
  deep = false,
  only,
  maxStates,
  maxMemory,
  seed,
  verbose = false,
  json,
}: VerifyFlags): Promise<number> {
  const file = path ?? fileURLToPath(new URL("../../../core.wasm", import.meta.url));
  const core = readCore(file);
  const roomy = threads > 3 || deep ? totalmem() / 2 : 0;
  const bytes = maxMemory === undefined ? Math.max(roomy, 2000 * MIB) - OVERHEAD : maxMemory * MIB;
  const progress = new ProgressLine();
  const { findings, branches } = await verifyCore(core, {
    threads,
    deep,
    only,
    seed,
    sourceMap: path === undefined ? readFileSync(`${file}.map`, "utf8") : undefined,
    limits: { states: maxStates ?? 150_000_000, bytes },
    onProgress: ({ done, total, states }) =>
      progress.show(`${done} of ${total} scenarios done, ${count(states)} states`),
  }).catch((error: unknown) => {
    throw error instanceof Unsupported
      ? new UsageError(`${file} is not an mcs-wasm core: ${error.message}.`)
      : error;
  });
  progress.clear();
  if (findings.length === 0)
    throw new UsageError(`No scenario's subject or bounds contain "${only}". Try McsLock, Mutex or death.`);

  const violation = findings.find((finding) => finding.verdict === "violated");
  const cutOff = findings.filter(({ verdict }) => verdict === "cut off").length;
  const states = findings.reduce((total, finding) => total + finding.states, 0);
  const sha256 = createHash("sha256").update(core).digest("hex");
  if (json) {
    const verdict = violation ? "violated" : cutOff > 0 ? "cut off" : "holds";
    print(
      JSON.stringify(
        { core: { bytes: core.length, sha256 }, verdict, states, branches, scenarios: findings },
        null,
        2,
      ),
    );
  } else {
    const ending = violation
      ? traceReport(violation)
      : cutOff > 0
        ? `No verdict: ${cutOff} of ${findings.length} searches were cut off. Raise --max-states or --max-memory, or lower --threads.`
        : `Every property holds within these bounds: ${findings.length} scenario${findings.length > 1 ? "s" : ""}, ${count(states)} states.`;
    const reports = [
      verbose ? detailReport(findings) : summaryReport(findings),
      ...(violation || cutOff > 0 ? [] : [branchReport(branches, verbose && only === undefined)]),
    ];
    print(
      [`${path ?? "core.wasm"}: ${count(core.length)} bytes, SHA-256 ${sha256}`, ...reports, ending].join(
        "\n\n",
      ),
    );
  }
  return violation ? EXIT.failed : cutOff > 0 ? EXIT.noVerdict : EXIT.fine;
}
