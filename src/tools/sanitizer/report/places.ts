// Turns a site or a frame into a function, and a file and line where there is a source map.

import { existsSync, readFileSync } from "node:fs";
import { SourceMap, type SourceMapPayload } from "node:module";
import { dirname, isAbsolute, join, relative, resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import type { Frame } from "../events.js";
import type { Site } from "../instrument/bodies.js";
import { instrument } from "../instrument/module.js";
import { customText, type Outline, readOutline } from "../instrument/outline.js";

export interface Place {
  function: string;
  file?: string;
  line?: number;
  /** In the module as it was built. */
  offset?: number;
}

const PACKAGE = fileURLToPath(new URL("../../../../..", import.meta.url));
const CORE = join(PACKAGE, "dist/core.wasm");

const LIBRARY_SOURCE = /(^|\/)mcs-wasm\/assembly\//;

/** Relative to the working folder, if it lies in that. */
function shortened(path: string): string {
  const short = relative(process.cwd(), path);
  return isAbsolute(path) && !short.startsWith("..") ? short : path;
}

function attempt<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch {
    return undefined;
  }
}

/** A module that a run has instrumented. It is instrumented again here, and only if a finding lies in it. */
export class WatchedModule {
  readonly outline: Outline;
  readonly sites: Site[];
  readonly isCore: boolean;
  readonly #map: SourceMap | undefined;
  readonly #folder: string;

  /** `paths` are where it may have been read from. */
  constructor(file: string, paths: string[], aliases?: [string, string][]) {
    const bytes = readFileSync(file);
    this.outline = readOutline(bytes, aliases);
    this.sites = instrument(this.outline, 0).sites;
    this.isCore = bytes.equals(readFileSync(CORE));
    const path = paths.find((one) => attempt(() => readFileSync(one).equals(bytes)));
    this.#folder = path ? dirname(path) : process.cwd();
    const url = customText(this.outline, "sourceMappingURL") ?? "";
    const candidates = [
      resolve(this.#folder, url),
      join(this.#folder, url.replace(/.*\//, "")),
      `${path}.map`,
    ];
    const text = (url ? candidates : []).map((one) => attempt(() => readFileSync(one, "utf8"))).find(Boolean);
    // Without a map that can be read, a place has its function and its offset.
    this.#map = attempt(
      () => new SourceMap(JSON.parse((text ?? "").replace(/^\ufeff/, "")) as SourceMapPayload),
    );
  }

  #startOf(index: number): number {
    return this.outline.bodies[index - this.outline.importedFunctions.length] ?? 0;
  }

  placeOf({ offset, function: index }: Site): Place {
    const place = { function: this.outline.names.get(index) ?? `function ${index}`, offset };
    const entry = this.#map?.findEntry(0, offset) as
      | { originalSource?: string; originalLine?: number; generatedColumn?: number }
      | undefined;
    // An entry from before the function began belongs to another one.
    const start = this.#startOf(index);
    if (!entry?.originalSource || (entry.generatedColumn ?? 0) < start) return place;
    const beside = resolve(this.#folder, entry.originalSource);
    const file = existsSync(beside) ? shortened(beside) : entry.originalSource;
    return { ...place, file, line: (entry.originalLine ?? 0) + 1 };
  }

  /** For a site in inlined code of the library's: the nearest line before it in the same function that is the program's. */
  callerNear(site: Site): Place {
    const start = this.#startOf(site.function);
    for (let offset = site.offset; offset >= start; offset--) {
      const place = this.placeOf({ ...site, offset });
      if (place.file && !LIBRARY_SOURCE.test(place.file)) return { ...place, offset: site.offset };
    }
    return { function: this.placeOf(site).function, offset: site.offset };
  }

  /** The site whose rewritten form this offset lies in. */
  siteAt(rewrittenAt: number): Site | undefined {
    let [low, high] = [0, this.sites.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if ((this.sites[middle] as Site).rewrittenAt <= rewrittenAt) low = middle + 1;
      else high = middle;
    }
    return this.sites[low - 1];
  }
}

const LIBRARY_FUNCTION =
  /^(~lib\/mcs-wasm\/|mcs_(core|host)_|assembly\/(primitives|protocols|queue|waiting|threads|memory|pthread)\/)/;
const LIBRARY_FILE = /^(node:|wasm:|mcs-wasm\/worker|$)|[/\\]mcs-wasm[/\\](dist|assembly)[/\\]|\.worker\.js$/;

/** The modules of one process. */
export class Places {
  readonly #files: [firstSite: number, file: string][];
  readonly #load: (file: string) => WatchedModule;

  constructor(files: [number, string][], load: (file: string) => WatchedModule) {
    this.#files = [...files].sort(([one], [other]) => other - one);
    this.#load = load;
  }

  /** Site 0 stands for JS's `Atomics`. */
  locate(number: number): { module: WatchedModule; firstSite: number; site: Site } | undefined {
    const [firstSite, file] = this.#files.find(([first]) => first <= number) ?? [];
    if (firstSite === undefined || !file) return undefined;
    const module = this.#load(file);
    const site = module.sites[number - firstSite];
    return site && { module, firstSite, site };
  }

  /** The frames that are the program's own. */
  stack(frames: Frame[]): Place[] {
    return frames.flatMap((frame): Place[] => {
      if ("file" in frame) {
        const path = attempt(() => fileURLToPath(frame.file)) ?? frame.file;
        const isOurs = LIBRARY_FILE.test(path) || path.startsWith(join(PACKAGE, "dist"));
        return isOurs
          ? []
          : [{ function: frame.function || "(anonymous)", file: shortened(path), line: frame.line }];
      }
      const { module } = this.locate(frame.module) ?? {};
      const site = module?.siteAt(frame.rewrittenAt);
      if (!module || !site || site.isFree || module.isCore) return [];
      const place = module.placeOf(site);
      if (LIBRARY_FUNCTION.test(place.function)) return [];
      return [LIBRARY_SOURCE.test(place.file ?? "") ? module.callerNear(site) : place];
    });
  }
}
