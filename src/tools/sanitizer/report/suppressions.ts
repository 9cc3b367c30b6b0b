// Which findings to leave out: by `--suppress`, and by a file in ThreadSanitizer's format.

import { resolve } from "node:path";
import { quote } from "../../../errors/catalogue.js";
import type { Place } from "./modules.js";

/** What a finding offers to be matched. */
export interface Evidence {
  kind: "race" | "deadlock";
  /** Of its accesses, or of its locks being taken. */
  stacks: Place[][];
  /** Where its threads were created, and its block allocated. */
  origins?: Place[][];
  variables?: string[];
}

export interface Suppression {
  /** How to name it, if it matches nothing. */
  text: string;
  matches(evidence: Evidence): boolean;
}

/** The last four are of findings that this tool does not make, so they match nothing. */
const TYPES = ["race", "race_top", "deadlock", "mutex", "thread", "signal", "called_from_lib"];

/** Whether the text has the pattern in it. `*` stands for anything, and `^` and `$` for the text's ends. */
function contains(text: string, pattern: string): boolean {
  const pieces = pattern.replace(/^\^|\$$/g, "").split("*");
  let at = 0;
  for (const [index, piece] of pieces.entries()) {
    const isLast = index === pieces.length - 1 && pattern.endsWith("$");
    const found = isLast ? text.length - piece.length : text.indexOf(piece, at);
    if (found < at || !text.startsWith(piece, found) || (index === 0 && pattern.startsWith("^") && found > 0))
      return false;
    at = found + piece.length;
  }
  return true;
}

/** A pattern is a function's name, or the part after its last `/` or before its `(`. */
export function ofFunction(pattern: string): Suppression {
  const forms = ["^", "/"].flatMap((start) => ["$", "("].map((end) => start + pattern + end));
  return {
    text: `--suppress ${pattern}`,
    matches: ({ stacks }) =>
      stacks.flat().some((place) => forms.some((form) => contains(place.function, form))),
  };
}

function ofLine(type: string, pattern: string, text: string): Suppression {
  return {
    text,
    matches({ kind, stacks, origins = [], variables = [] }) {
      if (type.replace("_top", "") !== kind) return false;
      const places =
        type === "race_top" ? stacks.flatMap((stack) => stack.slice(0, 1)) : [...stacks, ...origins].flat();
      // ThreadSanitizer has whole paths, and a pattern may begin at a slash.
      const names = places.flatMap((place) => [
        place.function,
        ...(place.file ? [place.file, resolve(place.file)] : []),
      ]);
      return [...names, ...variables].some((name) => contains(name, pattern));
    },
  };
}

function decoded(bytes: Uint8Array): string {
  const mark = Buffer.from(bytes.subarray(0, 2)).toString("hex");
  return new TextDecoder({ fffe: "utf-16le", feff: "utf-16be" }[mark] ?? "utf-8").decode(bytes);
}

/** Throws a `SyntaxError` that names the first line which cannot be read. */
export function parseSuppressions(bytes: Uint8Array, file: string): Suppression[] {
  return decoded(bytes)
    .split(/\r\n|\r|\n/)
    .flatMap((written, index) => {
      const line = written.trim();
      if (line === "" || line.startsWith("#")) return [];
      const where = `${file}, line ${index + 1}`;
      if (/[\0\ufffd]/.test(line)) throw new SyntaxError(`${where} is not UTF-8. Save the file as that.`);
      const [type = "", pattern = ""] = line.split(/:(.*)/s).map((part) => part.trim());
      if (!TYPES.includes(type) || pattern === "")
        throw new SyntaxError(
          `${where}: ${quote(line)} is no suppression. Write TYPE:PATTERN, where TYPE is one of ${TYPES.join(", ")}.`,
        );
      return ofLine(type, pattern, `${line} (${where})`);
    });
}
