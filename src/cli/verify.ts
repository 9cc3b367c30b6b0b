import { createHash } from "node:crypto";
import { readFileSync, statSync } from "node:fs";
import { totalmem } from "node:os";
import { fileURLToPath } from "node:url";
import type { Finding } from "../checker/check.js";
import { Unsupported } from "../checker/engine/decode.js";
import { inOrder } from "../checker/properties/names.js";
import { verify as verifyCore } from "../checker/verify.js";
import { messageOf } from "../errors/catalogue.js";
import { EXIT, ProgressLine, print, table, UsageError } from "./terminal.js";

export interface VerifyFlags {
  threads: number;
  core?: string;
  deep?: boolean;
  only?: string;
  maxStates?: number;
  maxMemory?: number;
  json?: boolean;
}

const MIB = 2 ** 20;
const LARGEST_CORE = MIB;
/** What the engine and its threads take besides the searches' tables. */
const OVERHEAD = 400 * MIB;
const TRACE_LINES = 40;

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

const count = (number: number): string => number.toLocaleString("en-US");

/** A subject's scenarios, and then each property with the scenarios that check it. */
function subjectReport(subject: string, findings: Finding[]): string {
  const note = (finding: Finding): string =>
    finding.verdict === "holds"
      ? ""
      : finding.verdict === "violated"
        ? ": VIOLATED"
        : `: CUT OFF at the ${finding.limit} limit`;
  const scenarios = findings.map(
    (finding, index) => `  ${index + 1}. ${finding.bounds} (${count(finding.states)} states${note(finding)})`,
  );
  const names = inOrder(
    findings.flatMap((finding) => [
      ...finding.properties,
      ...(finding.verdict === "violated" ? [finding.property] : []),
    ]),
  );
  const rows = names.map((property) => {
    const own = findings.filter((finding) => finding.properties.includes(property));
    const isBroken = findings.some(
      (finding) => finding.verdict === "violated" && finding.property === property,
    );
    const verdict = isBroken
      ? "VIOLATED"
      : own.every((finding) => finding.verdict === "holds")
        ? "holds"
        : "no verdict";
    const numbers = own.map((finding) => findings.indexOf(finding) + 1);
    const where =
      numbers.length > 2 && numbers.length === findings.length ? `1-${numbers.length}` : numbers.join(",");
    return [
      verdict,
      property,
      `in ${where}`,
      `${count(own.reduce((total, { states }) => total + states, 0))} states`,
    ];
  });
  const reached = [...new Set(findings.flatMap((finding) => finding.reached))];
  return [
    subject,
    ...scenarios,
    ...(reached.length > 0 ? [`  Reached: ${reached.join("; ")}.`] : []),
    table(rows, 3),
  ].join("\n");
}

function traceReport({
  subject,
  bounds,
  property,
  message,
  trace,
}: Finding & { verdict: "violated" }): string {
  const skipped = Math.max(0, trace.length - TRACE_LINES);
  const rows = trace
    .slice(skipped)
    .map((line, index) => [
      String(skipped + index + 1),
      line.thread,
      line.function,
      line.instruction,
      line.effect,
      line.state,
    ]);
  return [
    `VIOLATED: ${property}`,
    `${subject}; ${bounds}.`,
    ...(skipped > 0 ? [`  (${skipped} earlier steps are in the output of --json)`] : []),
    ...(rows.length > 0
      ? [table([["step", "thread", "function", "instruction", "effect", "afterwards"], ...rows], 6)]
      : []),
    `Then ${message}.`,
  ].join("\n");
}

export async function verify({
  threads,
  core: path,
  deep = false,
  only,
  maxStates,
  maxMemory,
  json,
}: VerifyFlags): Promise<number> {
  const file = path ?? fileURLToPath(new URL("../../core.wasm", import.meta.url));
  const core = readCore(file);
  const roomy = threads > 3 || deep ? totalmem() / 2 : 0;
  const bytes = maxMemory === undefined ? Math.max(roomy, 2000 * MIB) - OVERHEAD : maxMemory * MIB;
  const progress = new ProgressLine();
  const findings = await verifyCore(core, {
    threads,
    deep,
    only,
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
      JSON.stringify({ core: { bytes: core.length, sha256 }, verdict, states, scenarios: findings }, null, 2),
    );
  } else {
    const subjects = [...new Set(findings.map(({ subject }) => subject))];
    const ending = violation
      ? traceReport(violation)
      : cutOff > 0
        ? `No verdict: ${cutOff} of ${findings.length} searches were cut off. Raise --max-states or --max-memory, or lower --threads.`
        : `Every property holds within these bounds: ${findings.length} scenario${findings.length > 1 ? "s" : ""}, ${count(states)} states.`;
    const reports = subjects.map((subject) =>
      subjectReport(
        subject,
        findings.filter((finding) => finding.subject === subject),
      ),
    );
    print(
      [`${path ?? "core.wasm"}: ${count(core.length)} bytes, SHA-256 ${sha256}`, ...reports, ending].join(
        "\n\n",
      ),
    );
  }
  return violation ? EXIT.failed : cutOff > 0 ? EXIT.noVerdict : EXIT.fine;
}
