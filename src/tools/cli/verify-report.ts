// The checker's findings as text.

import type { Finding } from "../checker/check.js";
import type { BranchReport } from "../checker/coverage/branches.js";
import { inOrder } from "../checker/properties/names.js";
import { table } from "./terminal.js";

const TRACE_LINES = 40;

export const count = (number: number): string => number.toLocaleString("en-US");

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

export function traceReport({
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

function groupBy(findings: Finding[], nameOf: (finding: Finding) => string): [string, Finding[]][] {
  return [...new Set(findings.map(nameOf))].map((name) => [
    name,
    findings.filter((finding) => nameOf(finding) === name),
  ]);
}

export function detailReport(findings: Finding[]): string {
  return groupBy(findings, ({ subject }) => subject)
    .map(([subject, own]) => subjectReport(subject, own))
    .join("\n\n");
}

/** A line for each primitive or protocol. */
export function summaryReport(findings: Finding[]): string {
  const rows = groupBy(findings, ({ subject }) => subject.replace(/:.*/, "")).map(([group, own]) => {
    const has = (verdict: Finding["verdict"]): boolean => own.some((finding) => finding.verdict === verdict);
    const cutOff = own.find((finding) => finding.verdict === "cut off");
    const generated = own.filter(({ subject }) => subject.endsWith("generated")).length;
    return [
      has("violated") ? "VIOLATED" : cutOff ? `CUT OFF at the ${cutOff.limit} limit` : "holds",
      group,
      String(own.length - generated),
      String(generated),
      String(inOrder(own.flatMap(({ properties }) => properties)).length),
      count(own.reduce((total, { states }) => total + states, 0)),
    ];
  });
  return table([["", "", "written", "generated", "properties", "states"], ...rows], 2);
}

export function branchReport({ total, unreached }: BranchReport, verbose: boolean): string {
  const listed = unreached.filter(({ reason }) => reason !== undefined).length;
  const rest =
    listed === 0
      ? ""
      : listed === unreached.length
        ? ` The other ${listed} are listed with reasons.`
        : ` Of the others, ${listed} are listed with reasons.`;
  const lines = unreached.map(
    ({ file, line, text, reason }) =>
      `  ${line === 0 ? text : `${file}.ts:${line}  ${text}`}\n    ${reason ?? "Not listed."}`,
  );
  const heading = `The search reached ${count(total - unreached.length)} of the ${count(total)} branches of protocol code.${rest}`;
  return [heading, ...(verbose ? new Set(lines) : [])].join("\n");
}
