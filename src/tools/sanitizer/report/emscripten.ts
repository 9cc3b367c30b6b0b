// Emscripten's own code races, harmlessly, as it starts and ends threads: on its count of threads and its
// next id, and between a thread's last steps and whoever frees its data. Those are not the program's.
//
// An optimised build has no names, so that code is found by the JS functions that it calls.

import { STARTS_THREAD } from "../events.js";
import type { WatchedModule } from "./modules.js";

const ENDS_THREAD = /emscripten_thread_cleanup$/;

/** `pthread_create` may be inlined into the program's own function. This much of the code before its call of JS is its own. */
const CREATING_BYTES = 400;

export interface ThreadCode {
  /** The function that ends a thread. */
  functions: Set<number>;
  /** The static variables that it and `pthread_create` use. */
  addresses: Set<number>;
}

/** `importNames` are those of the imported functions in JS. */
export function threadCodeOf({ sites, outline }: WatchedModule, importNames: string[]): ThreadCode {
  const callsOf = (pattern: RegExp): typeof sites =>
    sites.filter(
      ({ callee }) =>
        callee !== undefined &&
        [importNames[callee], outline.importedFunctions[callee]?.[1]].some((name) =>
          pattern.test(name ?? ""),
        ),
    );
  // `pthread_join` and `pthread_detach` call it too, but JS has no need of those.
  const functions = new Set(
    callsOf(ENDS_THREAD)
      .map((call) => call.function)
      .filter(
        (index) =>
          [...outline.exportedFunctions.values()].includes(index) &&
          outline.types[outline.functions[index] ?? -1]?.results.length === 0,
      ),
  );
  const creations = callsOf(STARTS_THREAD);
  const isOwn = ({ function: index, offset }: (typeof sites)[number]): boolean =>
    functions.has(index) ||
    /^(__)?pthread_create$/.test(outline.names.get(index) ?? "") ||
    creations.some(
      (call) => call.function === index && offset < call.offset && offset > call.offset - CREATING_BYTES,
    );
  const addresses = new Set(
    sites.flatMap((site) => (site.address !== undefined && isOwn(site) ? [site.address] : [])),
  );
  return { functions, addresses };
}
