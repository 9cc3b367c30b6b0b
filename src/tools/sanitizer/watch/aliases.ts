// At -O3 Emscripten minifies the names of a module's exports. The script that loads it still has them.

import { readFileSync } from "node:fs";
import process from "node:process";
import { fileURLToPath } from "node:url";
import type { Frame } from "../events.js";

/** Older versions take an export from `Module["asm"]`, and newer ones from `wasmExports`. */
const BINDING = /\b_(\w+)(?:"\])?\s*=\s*(?:Module\["asm"\]|wasmExports|asm)\["([\w$]{1,2})"\]/g;

/** Each short name with its true one, from the first script that has any: of those on the stack, or the program's. */
export function exportAliases(stack: Frame[]): [string, string][] {
  const files = new Set([
    ...stack.flatMap((frame) => ("file" in frame ? frame.file : [])),
    process.argv[1] ?? "",
  ]);
  for (const file of files) {
    try {
      const text = readFileSync(file.startsWith("file:") ? fileURLToPath(file) : file, "latin1");
      const aliases = Array.from(text.matchAll(BINDING), ([, name = "", short = ""]): [string, string] => [
        short,
        name,
      ]);
      if (aliases.length > 0) return aliases;
    } catch {
      // A frame of Node's own, or of an eval, has no file.
    }
  }
  return [];
}
