// A module that a run has instrumented: where its sites are in the source, and which of them are the program's own.

import { readFileSync } from "node:fs";
import { isAbsolute, join, relative } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { Role } from "../assembly/layout.js";
import type { Event } from "../events.js";
import type { Site } from "../instrument/bodies.js";
import { instrument } from "../instrument/module.js";
import { type Outline, readOutline } from "../instrument/outline.js";
import { ModuleMap, STANDARD_HEADER, SYSTEM_SOURCE } from "../instrument/source-map.js";
import { Dwarf } from "./dwarf.js";
import { bareName } from "./names.js";

export interface Place {
  function: string;
  file?: string;
  line?: number;
  /** In the module as it was built. */
  offset?: number;
}

export interface Level extends Place {
  /** It is the system's, a standard header's, or ours. */
  isLibrary: boolean;
  /** The compiler has moved it away from its line, so it has that of the code before it. */
  isMoved?: boolean;
}

export const PACKAGE = fileURLToPath(new URL("../../../../..", import.meta.url));

const OUR_SOURCE = /(^|\/)mcs-wasm\/(assembly|native|include)\//;
const OUR_FUNCTION =
  /^(~lib\/mcs-wasm\/|mcs_(core|host)_|assembly\/(primitives|protocols|queue|waiting|threads|memory|pthread)\/)/;
const MAIN = /^__(original_main|main_argc_argv)$/;
/** How many sites to look back for a line. */
const NEARBY = 8;

const isLibraryFile = (file: string): boolean =>
  [OUR_SOURCE, SYSTEM_SOURCE, STANDARD_HEADER].some((pattern) => pattern.test(file));

/** Relative to the working folder, if it lies in that. */
export function shortened(path: string): string {
  const short = relative(process.cwd(), path);
  return isAbsolute(path) && !short.startsWith("..") ? short : path;
}

/** It is instrumented again here, and only if a finding lies in it. */
export class WatchedModule {
  readonly outline: Outline;
  readonly sites: Site[];
  readonly dwarf: Dwarf | undefined;
  readonly hasSystem: boolean;
  readonly #roles: Role[];
  readonly #isCore: boolean;
  readonly #map: ModuleMap;

  /** `paths` are where it may have been read from. */
  constructor({ file, aliases, cast }: Extract<Event, { type: "module" }>, paths: Iterable<string>) {
    const bytes = readFileSync(file);
    this.outline = readOutline(bytes, aliases);
    this.sites = instrument(this.outline, 0, cast).sites;
    this.#roles = cast.roles;
    this.hasSystem = cast.roles.some((role) => role & Role.System);
    this.#isCore = bytes.equals(readFileSync(join(PACKAGE, "dist/core.wasm")));
    this.#map = new ModuleMap(this.outline, paths);
    this.dwarf = Dwarf.of(this.outline, this.#map.folder, `${file}.dwarf`);
  }

  /** The site whose rewritten form this offset lies in, by its number. */
  siteAt(rewrittenAt: number): number {
    let [low, high] = [0, this.sites.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.sites[middle] as Site).rewrittenAt <= rewrittenAt) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  /** The offsets of a site and of those just before it in its function. */
  #offsetsNear(number: number): number[] {
    const near = this.sites.slice(Math.max(0, number - NEARBY), number + 1).reverse();
    return near.flatMap((site) => (site.function === near[0]?.function ? site.offset : []));
  }

  /** Call it with all the sites that will be asked about, to look them up at once. */
  prepare(numbers: number[]): void {
    this.dwarf?.prepare([...new Set(numbers)].flatMap((number) => this.#offsetsNear(number)));
  }

  /** A site's place, and then those of the calls that were inlined around it. */
  levelsOf(number: number): Level[] {
    const site = this.sites[number];
    if (!site) return [];
    const { offset, function: index } = site;
    const name = this.outline.names.get(index)?.replace(MAIN, "main") ?? `function ${index}`;
    const isLibrary =
      this.#isCore ||
      Boolean(site.isWrapper) ||
      OUR_FUNCTION.test(name) ||
      ((this.#roles[index] ?? 0) & Role.System) !== 0;
    const bare = { function: name, offset, isLibrary: isLibrary || /(^| )std::/.test(bareName(name)) };
    if (site.isWrapper) return [bare];

    const chains = this.dwarf ? this.#offsetsNear(number).map((at) => this.dwarf?.framesAt(at) ?? []) : [];
    const chain = chains.find((frames) => frames.length > 0 && frames.every(({ line }) => line > 0));
    if (chain)
      return chain.map((frame) => ({
        function: frame.function || name,
        file: shortened(frame.file),
        line: frame.line,
        offset,
        isLibrary: isLibrary || isLibraryFile(frame.file),
        isMoved: chain !== chains[0],
      }));

    // A map has no inlined calls, so a library's line stands for the last of the program's before it.
    const levels: Level[] = [];
    for (const { file, line } of this.#map.linesBefore(index, offset)) {
      const level = { ...bare, file: shortened(this.#map.locate(file)), line };
      if (isLibrary) return [level];
      if (!isLibraryFile(file)) return [...levels, { ...level, isLibrary: false }];
      levels[0] ??= { ...level, isLibrary: true };
    }
    // The compiler adds a `main` that only calls the program's.
    if (name === "main" && levels.length === 0 && (this.#map.exists || this.dwarf?.missing.size === 0))
      return [];
    return STANDARD_HEADER.test(levels[0]?.file ?? "") ? levels : [...levels, bare];
  }
}
