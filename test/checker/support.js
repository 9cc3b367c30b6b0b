import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratchFolder } from "../support/runtime.js";

export const core = readFileSync(new URL("../../dist/core.wasm", import.meta.url));

export function saved(bytes) {
  const path = join(scratchFolder(), "core.wasm");
  writeFileSync(path, bytes);
  return path;
}
