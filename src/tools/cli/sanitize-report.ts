// What `sanitize` has found, for a person to read.

import { quote } from "../../errors/catalogue.js";
import type { Finding } from "../sanitizer/report/findings.js";
import type { Place } from "../sanitizer/report/modules.js";
import { bareName } from "../sanitizer/report/names.js";
import type { Access, Lock, Origin, Region } from "../sanitizer/report/reading.js";
import type { Outcome } from "../sanitizer/run.js";

const MOST_FRAMES = 6;
const MOST_ORIGIN_FRAMES = 3;
const MOST_OTHERS = 12;
const MOST_FINDINGS = 50;
const COLUMNS = 80;
const SHORTEST_PART = 24;

const counted = (count: number, noun: string, plural = `${noun}s`): string =>
  `${count.toLocaleString("en-US")} ${count === 1 ? noun : plural}`;

/** Keeps the end, which tells most about a name or a path. */
const cut = (text: string, room: number): string =>
  text.length > Math.max(room, SHORTEST_PART) ? `…${text.slice(1 - Math.max(room, SHORTEST_PART))}` : text;

/** One line, which fits a terminal unless `lead` is long. */
function placeLine(lead: string, { function: name, file, line, offset }: Place): string {
  const room = COLUMNS - lead.length - " ()".length;
  const bare = name === "(anonymous)" ? name : bareName(name);
  const where = file
    ? cut(`${file}:${line}`, room - Math.min(bare.length, 40))
    : offset && `at 0x${offset.toString(16)}`;
  return `${lead}${cut(bare, room - (where || "").length)}${where ? ` (${where})` : ""}`.replaceAll(
    "\n",
    " ",
  );
}

function stackLines(places: Place[], most = MOST_FRAMES): string[] {
  return places.slice(0, most).map((place, depth) => placeLine(depth === 0 ? "    in " : "    from ", place));
}

function originLines(what: string, origin: Origin | undefined): string[] {
  return origin ? [`  ${what} by ${origin.thread}`, ...stackLines(origin.stack, MOST_ORIGIN_FRAMES)] : [];
}

function creationLines(deeds: { thread: string; threadCreated?: Origin }[]): string[] {
  const blocks = deeds.map(({ thread, threadCreated }) =>
    originLines(`${thread} was created`, threadCreated).join("\n"),
  );
  return [...new Set(blocks)].filter(Boolean);
}

function lockText({ kind, name, address, isRead }: Lock): string {
  return `${kind} ${name === undefined ? `at ${address}` : quote(name)}${isRead ? " to read" : ""}`;
}

function accessLines(access: Access, prefix: string): string[] {
  const { kind, bytes, thread, locks, callers, inside } = access;
  const what = bytes ? `${kind} of ${counted(bytes, "byte")}` : kind === "free" ? kind : `bulk ${kind}`;
  const held = locks.length > 0 ? `, holding ${locks.map(lockText).join(" and ")}` : "";
  return [
    `  ${prefix} ${what} by ${thread}${held}`,
    ...(inside ? [placeLine("    inside ", { function: inside })] : []),
    ...stackLines([access, ...callers]),
  ];
}

function regionText(region: Region, address: number): string {
  if (region.kind === "stack") return `on the stack of ${region.thread}`;
  if (region.kind === "heap") return "in the heap";
  const offset = address - (region.address ?? address);
  if (region.kind === "heap block")
    return `${counted(offset, "byte")} into a heap block of ${counted(region.bytes, "byte")}`;
  if (!region.name) return "in static data";
  return `${offset > 0 ? `${counted(offset, "byte")} into` : "in"} the global ${quote(bareName(region.name))}`;
}

function otherLines(others: Access[]): string[] {
  if (others.length === 0) return [];
  const lines = others.slice(0, MOST_OTHERS).map((access) => placeLine(`    a ${access.kind} in `, access));
  const rest = others.length - lines.length;
  return [
    "  The same fault is also at",
    ...lines,
    ...(rest > 0 ? [`    and ${rest} more, which --json has`] : []),
  ];
}

function findingLines(finding: Finding): string[] {
  switch (finding.kind) {
    case "race":
    case "use after free": {
      const { kind, address, region, accesses, others, mayBeHoisted } = finding;
      return [
        `${kind === "race" ? "Data race" : "Use after free"} at address ${address}, ${regionText(region, address)}:`,
        ...accessLines(accesses[0], "A"),
        ...accessLines(accesses[1], "An earlier"),
        ...originLines(
          "The block was allocated",
          region.kind === "heap block" ? region.allocated : undefined,
        ),
        ...creationLines(accesses),
        ...otherLines(others),
        ...(mayBeHoisted
          ? ["  If a test guards that read, an optimiser may have moved it out. Build with -O1."]
          : []),
      ];
    }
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
        ...creationLines(finding.orders),
      ];
    default:
      return [finding.report];
  }
}

export function outcomeReport({
  verdict,
  runs,
  watched,
  findings,
  suppressed,
  problems,
  notes,
}: Outcome): string {
  const blocks = findings.slice(0, MOST_FINDINGS).map((finding) => {
    const seed = finding.seed === null ? [] : [`  First seen with --seed ${finding.seed}.`];
    return [...findingLines(finding), ...seed].join("\n");
  });
  const lines = [...problems, ...notes];
  if (findings.length > MOST_FINDINGS)
    lines.push(`Only the first ${MOST_FINDINGS} findings are shown. --json has them all.`);
  if (/in function \d+ \(|\(at 0x/.test(blocks.join()))
    lines.push("For names and lines, build with asc --debug --sourceMap, or with emcc -g.");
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
