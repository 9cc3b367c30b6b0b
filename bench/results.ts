// The result file: its format, and the one reader of it. docs/benchmark.md describes the fields.

import type { Settings } from "./catalog.js";
import type { Span } from "./stage.js";

const FORMAT = 1;
export const MOST_FILE_BYTES = 20 * 2 ** 20;
const MOST_RESULTS = 50_000;

export interface Result {
  lock: string;
  workload: string;
  threads: number;
  opsPerSecond: number;
  share: number;
  waitNs: { p50: number; p90?: number; p99: number; p999?: number; max: number };
  lostUpdates: number;
  spread?: { min: number; max: number };
  perThread?: number[];
  timeline?: Span[];
}

export interface ResultFile {
  format: typeof FORMAT;
  date?: string;
  machine: { engine: string; cores: number; processor?: string; timerNs?: number };
  settings?: Settings;
  results: Result[];
}

export class ResultFileError extends Error {}

export function resultFile(
  machine: ResultFile["machine"],
  settings: Settings,
  results: Result[],
): ResultFile {
  return { format: FORMAT, date: new Date().toISOString(), machine, settings, results };
}

/** JSON with one result a line, which keeps a file small and easy to search. */
export function writeResultFile({ results, ...head }: ResultFile): string {
  const rows = results.map((result) => `    ${JSON.stringify(result)}`).join(",\n");
  const fields = Object.entries(head).flatMap(([key, value]) =>
    value === undefined ? [] : `  ${JSON.stringify(key)}: ${JSON.stringify(value)},\n`,
  );
  return `{\n${fields.join("")}  "results": [\n${rows}\n  ]\n}\n`;
}

export function checkFileSize(bytes: number): void {
  if (bytes > MOST_FILE_BYTES)
    throw new ResultFileError(`The file is too large: the limit is ${MOST_FILE_BYTES / 2 ** 20} MiB.`);
}

/** JSON starts with an ASCII character, so a zero byte beside it gives UTF-16 away even with no byte-order mark. */
function decode(bytes: Uint8Array): string {
  const [first, second] = bytes;
  const isLittle = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const isBig = (first === 0xfe && second === 0xff) || (first === 0 && second !== 0);
  try {
    return new TextDecoder(isLittle ? "utf-16le" : isBig ? "utf-16be" : "utf-8", { fatal: true }).decode(
      bytes,
    );
  } catch {
    throw new ResultFileError(
      "The file is not text in UTF-8 or UTF-16. If it is a result file, save it as UTF-8.",
    );
  }
}

type Check = [wanted: string, fits: (value: unknown) => boolean];

const isAmount = (value: unknown): boolean =>
  typeof value === "number" && value >= 0 && value <= Number.MAX_SAFE_INTEGER;
const isListOf = (value: unknown, fits: Check[1]): boolean =>
  Array.isArray(value) && value.length <= 70_000 && value.every(fits);
const optional = ([wanted, fits]: Check): Check => [wanted, (value) => value === undefined || fits(value)];

const TEXT: Check = [
  "text of at most 500 characters",
  (value) => typeof value === "string" && value.length <= 500,
];
const AMOUNT: Check = ["a number from 0 to 2^53", isAmount];
const COUNT: Check = [
  "a whole number, 1 or more",
  (value) => Number.isSafeInteger(value) && (value as number) > 0,
];

const HEAD_FIELDS: Record<string, Check> = {
  "machine.engine": TEXT,
  "machine.cores": COUNT,
  "machine.processor": optional(TEXT),
  "machine.timerNs": optional(AMOUNT),
  date: optional(TEXT),
  results: [
    `a list of at most ${MOST_RESULTS} results`,
    (value) => Array.isArray(value) && value.length <= MOST_RESULTS,
  ],
};

const RESULT_FIELDS: Record<string, Check> = {
  lock: TEXT,
  workload: TEXT,
  threads: COUNT,
  opsPerSecond: AMOUNT,
  share: ["a number from 0 to 1", (value) => isAmount(value) && (value as number) <= 1],
  "waitNs.p50": AMOUNT,
  "waitNs.p90": optional(AMOUNT),
  "waitNs.p99": AMOUNT,
  "waitNs.p999": optional(AMOUNT),
  "waitNs.max": AMOUNT,
  lostUpdates: AMOUNT,
  spread: optional([
    "{ min, max }",
    (value) => isAmount(fieldOf(value, "min")) && isAmount(fieldOf(value, "max")),
  ]),
  perThread: optional(["a list of counts", (value) => isListOf(value, isAmount)]),
  timeline: optional([
    "a list of [thread, asked, acquired, released]",
    (value) => isListOf(value, (span) => isListOf(span, Number.isFinite) && (span as unknown[]).length === 4),
  ]),
};

function fieldOf(record: unknown, path: string): unknown {
  return path
    .split(".")
    .reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key], record);
}

function checkFields(record: unknown, fields: Record<string, Check>, prefix: string): void {
  for (const [path, [wanted, fits]] of Object.entries(fields)) {
    if (!fits(fieldOf(record, path)))
      throw new ResultFileError(`The file is damaged: ${prefix}${path} must be ${wanted}.`);
  }
}

/** Fields that this version does not know are kept. */
export function readResultFile(bytes: Uint8Array): ResultFile {
  checkFileSize(bytes.length);
  const text = decode(bytes);
  if (text.trim() === "") throw new ResultFileError("The file is empty.");
  let file: ResultFile;
  try {
    file = JSON.parse(text);
  } catch (error) {
    throw new ResultFileError(
      `The file is not JSON (${(error as Error).message}). Make one with mcs-wasm bench --out FILE.`,
    );
  }
  const format = fieldOf(file, "format");
  if (typeof format === "number" && format > FORMAT) {
    throw new ResultFileError(
      `The file has format ${format}, which is newer than format ${FORMAT}. Update mcs-wasm to open it.`,
    );
  }
  if (format !== FORMAT)
    throw new ResultFileError(`This is not an mcs-wasm result file: it lacks "format": ${FORMAT}.`);
  checkFields(file, HEAD_FIELDS, "");
  for (const [index, result] of file.results.entries())
    checkFields(result, RESULT_FIELDS, `results[${index}].`);
  return file;
}
