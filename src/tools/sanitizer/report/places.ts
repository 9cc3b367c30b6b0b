// Turns the frames of one process into stacks.

import { join } from "node:path";
import { fileURLToPath } from "node:url";
import type { Frame } from "../events.js";
import { attempt } from "../instrument/source-map.js";
import { type Level, PACKAGE, type Place, shortened, type WatchedModule } from "./modules.js";

const LIBRARY_FILE =
  /^(node:|wasm:|data:|mcs-wasm\/worker|$)|[/\\]mcs-wasm[/\\](dist|assembly)[/\\]|\.worker\.js$/;

export const asPlace = ({ isLibrary: _, isMoved: __, ...place }: Level): Place => place;

/** The levels that are the program's own. */
export const ownPlaces = (stack: Level[]): Place[] =>
  stack.filter(({ isLibrary }) => !isLibrary).map(asPlace);

export class Places {
  readonly #modules: [firstSite: number, load: () => WatchedModule][];

  constructor(modules: [number, () => WatchedModule][]) {
    this.#modules = [...modules].sort(([one], [other]) => other - one);
  }

  /** A site's module, and its number in that. Site 0 stands for JS's `Atomics`. */
  locate(site: number): { module: WatchedModule; firstSite: number; number: number } | undefined {
    const [firstSite = 0, load] = this.#modules.find(([first]) => first <= site) ?? [];
    return load && { module: load(), firstSite, number: site - firstSite };
  }

  #locateFrame(frame: Frame): { module: WatchedModule; number: number } | undefined {
    if ("site" in frame) return this.locate(frame.site);
    const module = "module" in frame ? this.locate(frame.module)?.module : undefined;
    return module && "module" in frame ? { module, number: module.siteAt(frame.rewrittenAt) } : undefined;
  }

  /** Call it with the stacks that will be asked about. */
  prepare(stacks: Frame[][]): void {
    const sites = stacks.flat().flatMap((frame) => this.#locateFrame(frame) ?? []);
    for (const wanted of new Set(sites.map(({ module }) => module)))
      wanted.prepare(sites.flatMap(({ module, number }) => (module === wanted ? number : [])));
  }

  /** From the innermost level. */
  stack(frames: Frame[]): Level[] {
    // Emscripten's script is whichever one calls a module of Emscripten's.
    let [isBelowSystem, script] = [false, ""];
    return frames.flatMap((frame): Level[] => {
      if (!("file" in frame)) {
        const { module, number = -1 } = this.#locateFrame(frame) ?? {};
        isBelowSystem ||= module?.hasSystem ?? false;
        return module?.levelsOf(number) ?? [];
      }
      const path = attempt(() => fileURLToPath(frame.file)) ?? frame.file;
      if (isBelowSystem) script ||= path;
      if (path === script || LIBRARY_FILE.test(path) || path.startsWith(join(PACKAGE, "dist"))) return [];
      return [
        {
          function: frame.function || "(anonymous)",
          file: shortened(path),
          line: frame.line,
          isLibrary: false,
        },
      ];
    });
  }
}
