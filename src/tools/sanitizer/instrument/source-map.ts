// The source map of a module, which says where each instruction came from.

import { existsSync, readFileSync } from "node:fs";
import { SourceMap, type SourceMapPayload } from "node:module";
import { dirname, join, resolve } from "node:path";
import process from "node:process";
import { customText, type Outline } from "./outline.js";

/** The sources of Emscripten's libraries, wherever they were built. */
export const SYSTEM_SOURCE = /(^|\/)system\/lib\//;
export const STANDARD_HEADER = /\/(sysroot|system)\/include\/|\/include\/c\+\+\//;

export function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

export interface Line {
  file: string;
  line: number;
  /** Where the run of instructions that it covers begins. */
  start: number;
}

export class ModuleMap {
  /** Where the module lies, or else the working folder. */
  readonly folder: string;
  readonly #outline: Outline;
  readonly #map: SourceMap | undefined;

  /** `paths` are where it may have been read from. */
  constructor(outline: Outline, paths: Iterable<string>) {
    const path = [...paths].find((one) => attempt(() => readFileSync(one).equals(outline.bytes)));
    this.#outline = outline;
    this.folder = path ? dirname(path) : process.cwd();
    const url = customText(outline, "sourceMappingURL") ?? "";
    const candidates = [resolve(this.folder, url), join(this.folder, url.replace(/.*\//, "")), `${path}.map`];
    const text = (url ? candidates : []).map((one) => attempt(() => readFileSync(one, "utf8"))).find(Boolean);
    this.#map = attempt(
      () => new SourceMap(JSON.parse((text ?? "").replace(/^\ufeff/, "")) as SourceMapPayload),
    );
  }

  /** Whether it has one that can be read. */
  get exists(): boolean {
    return this.#map !== undefined;
  }

  /** The lines of a function from this offset back to its start. */
  *linesBefore(index: number, offset: number): Generator<Line> {
    const first = this.#outline.bodies[index - this.#outline.importedFunctions.length] ?? 0;
    for (let at = offset; ; ) {
      const entry = this.#map?.findEntry(0, at) as
        | { originalSource?: string; originalLine?: number; generatedColumn?: number }
        | undefined;
      const start = entry?.generatedColumn ?? -1;
      // An entry from before the function began belongs to another one.
      if (start < first) return;
      if (entry?.originalSource)
        yield { file: entry.originalSource, line: (entry.originalLine ?? 0) + 1, start };
      at = start - 1;
    }
  }

  /** A map's paths are relative to the module, or to where it was built. */
  locate(file: string): string {
    const beside = resolve(this.folder, file);
    return existsSync(beside) ? beside : file;
  }
}
