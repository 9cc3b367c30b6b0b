// The functions of Emscripten's C library that the engine is told about, by their names.

import { Intercept } from "../assembly/layout.js";
import { TYPE } from "./bytes.js";
import type { Outline } from "./outline.js";

const ALLOCATORS = "(?:dl|emmalloc_|emscripten_builtin_|__libc_)?";

/** With how many parameters each has, so that a namesake of another type is left alone. */
const INTERCEPTS: [RegExp, Intercept, parameters: number[]][] = [
  [new RegExp(`^${ALLOCATORS}malloc$`), Intercept.Malloc, [1]],
  [new RegExp(`^${ALLOCATORS}calloc$`), Intercept.Calloc, [2]],
  [new RegExp(`^${ALLOCATORS}(memalign|aligned_alloc)$`), Intercept.Memalign, [2]],
  [new RegExp(`^${ALLOCATORS}posix_memalign$`), Intercept.PosixMemalign, [3]],
  [new RegExp(`^${ALLOCATORS}realloc$`), Intercept.Realloc, [2]],
  [new RegExp(`^${ALLOCATORS}free$`), Intercept.Free, [1]],
  // Every sleep looks for proxied calls, under one lock.
  [/^emscripten_(current_thread_process_queued_calls|proxy_execute_queue)$/, Intercept.Chore, [0, 1]],
  // At exit it frees the data of threads that are still running.
  [/^_emscripten_thread_free_data$/, Intercept.Chore, [1]],
  [/^(__)?pthread_mutex_trylock$/, Intercept.TryLock, [1]],
  [/^(__)?pthread_rwlock_(try|timed)?rdlock$/, Intercept.ReadLock, [1, 2]],
  [/^(__)?pthread_rwlock_unlock$/, Intercept.RwUnlock, [1]],
];

/** By function index. */
export function interceptsOf({
  names,
  types,
  functions,
  importedFunctions,
}: Outline): Map<number, Intercept> {
  const intercepts = new Map<number, Intercept>();
  for (const [index, name] of names) {
    const [, intercept, counts] = INTERCEPTS.find(([pattern]) => pattern.test(name)) ?? [];
    const type = types[functions[index] ?? -1];
    if (intercept === undefined || !type || index < importedFunctions.length) continue;
    const { parameters, results } = type;
    const returns = intercept === Intercept.Free || intercept === Intercept.Chore ? [] : [TYPE.i32];
    if (
      counts?.includes(parameters.length) &&
      parameters.every((one) => one === TYPE.i32) &&
      `${results}` === `${returns}`
    )
      intercepts.set(index, intercept);
  }
  return intercepts;
}
