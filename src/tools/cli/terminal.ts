// Results go to standard output and progress to standard error.

import process from "node:process";
import { asEscape } from "../../errors/catalogue.js";

export const EXIT = { fine: 0, failed: 1, noVerdict: 2 };

/** Bad usage or bad input. It is reported without a stack, and the exit status is 2. */
export class UsageError extends Error {}

/** Keeps control characters in a user's text from acting on the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]|[\u202a-\u202e\u2066-\u2069]/gu, asEscape);
}

export function print(text: string): void {
  process.stdout.write(`${printable(text)}\n`);
}

export function warn(text: string): void {
  process.stderr.write(`${printable(text)}\n`);
}

/** One line that rewrites itself on a terminal. In a log, it is a new line every few seconds. */
export class ProgressLine {
  #shownAt = -Infinity;

  show(text: string): void {
    const { isTTY, columns } = process.stderr;
    if (performance.now() - this.#shownAt < (isTTY ? 100 : 3000)) return;
    this.#shownAt = performance.now();
    if (isTTY) process.stderr.write(`\r\x1b[K${printable(text).slice(0, (columns || 80) - 1)}`);
    else warn(text);
  }

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
  }
}

/** Lines up columns: the first `left` of them to the left, and the rest to the right. */
export function table(rows: string[][], left = 1): string {
  const widths: number[] = [];
  for (const row of rows)
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  const pad = (cell: string, column: number): string =>
    cell[column < left ? "padEnd" : "padStart"](widths[column] ?? 0);
  return rows.map((row) => `  ${row.map(pad).join("  ")}`.trimEnd()).join("\n");
}
