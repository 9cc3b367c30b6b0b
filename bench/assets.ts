import type { Assets } from "./stage.js";

/** The benchmark's files, which the build puts beside this module and beside the page. */
export const ASSETS: Assets = {
  wasm: new URL("bench.wasm", import.meta.url),
  imports: new URL("imports.js", import.meta.url),
  scripts: new URL("script-locks.js", import.meta.url),
};
