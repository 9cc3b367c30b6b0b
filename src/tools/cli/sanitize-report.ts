// What `sanitize` has found, for a person to read.

import { quote } from "../../errors/catalogue.js";
import type { Region } from "../sanitizer/events.js";
import type { Access, Finding, Lock } from "../sanitizer/report/findings.js";
import type { Place } from "../sanitizer/report/places.js";
import type { Outcome } from "../sanitizer/run.js";

const MOST_FRAMES = 6;
const MOST_FINDINGS = 50;

const counted = (count: number, noun: string, plural = `${noun}s`): string =>
  `${count.toLocaleString("en-US")} ${count === 1 ? noun : plural}`;

function placeText({ function: name, file, line, offset }: Place): string {
  const where = file ? ` (${file}:${line})` : offset === undefined ? "" : ` (at 0x${offset.toString(16)})`;
  return `${name}${where}`.replaceAll("\n", " ");
}

function stackLines(places: Place[]): string[] {
  return places
    .slice(0, MOST_FRAMES)
    .map((place, depth) => `    ${depth === 0 ? "in" : "from"} ${placeText(place)}`);
}

function lockText({ kind, name, address, isRead }: Lock): string {
  return `${kind} ${name === undefined ? `at ${address}` : quote(name)}${isRead ? " to read" : ""}`;
}

function accessLines(access: Access, prefix: string): string[] {
  const { kind, bytes, thread, locks, callers } = access;
  const what = bytes ? `${kind} of ${counted(bytes, "byte")}` : kind === "free" ? kind : `bulk ${kind}`;
  const held = locks.length > 0 ? `, holding ${locks.map(lockText).join(" and ")}` : "";
  return [`  ${prefix} ${what} by ${thread}${held}`, ...stackLines([access, ...callers])];
}

function regionText(region: Region, address: number): string {
  if (region.kind === "stack") return `on the stack of ${region.thread}`;
  if (region.kind !== "heap block") return region.kind === "heap" ? "in the heap" : "in static data";
  return `${counted(address - region.address, "byte")} into a heap block of ${counted(region.bytes, "byte")}`;
}

function findingLines(finding: Finding): string[] {
  switch (finding.kind) {
    case "race":
      return [
        `Data race at address ${finding.address}, ${regionText(finding.region, finding.address)}:`,
        ...accessLines(finding.accesses[0], "A"),
        ...accessLines(finding.accesses[1], "An earlier"),
      ];
    case "foreign object":
      return [
        `A managed object of ${finding.owner} is used by another thread, at address ${finding.address}:`,
        ...accessLines(finding.access, "A"),
      ];
    case "lock order":
      return [
        "Lock-order inversion, which can deadlock:",
        ...finding.orders.flatMap(({ thread, held, wanted, stack }) => [
          `  ${thread} took ${lockText(wanted)} while it held ${lockText(held)}`,
          ...stackLines(stack),
        ]),
      ];
    default:
      return [finding.report];
  }
}

export function outcomeReport({ verdict, runs, watched, findings, suppressed, problems }: Outcome): string {
  const blocks = findings.slice(0, MOST_FINDINGS).map((finding) => {
    const seed = finding.seed === null ? [] : [`  First seen with --seed ${finding.seed}.`];
    return [...findingLines(finding), ...seed].join("\n");
  });
  const lines = [...problems];
  if (findings.length > MOST_FINDINGS)
    lines.push(`Only the first ${MOST_FINDINGS} findings are shown. --json has them all.`);
  if (/in function \d+ \(|\(at 0x/.test(blocks.join()))
    lines.push("For names and lines, build with asc --debug --sourceMap, or with emcc -gsource-map.");
  const result =
    verdict === "no verdict"
      ? "No verdict"
      : verdict === "clean"
        ? "No findings"
        : counted(findings.length, "finding");
  const { modules, threads, accesses } = watched;
  lines.push(
    `${result}${suppressed > 0 ? `, and ${suppressed} suppressed` : ""}. Watched ${counted(modules, "module")}, ` +
      `${counted(threads, "thread")} and ${counted(accesses, "access", "accesses")} in ${counted(runs, "run")}.`,
  );
  return ["", ...blocks.flatMap((block) => [block, ""]), ...lines].join("\n");
}
