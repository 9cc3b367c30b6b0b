// Which of a module's functions are the system's, and which of those do something for the program.
//
// The linker puts the program's objects first, and Emscripten's begin with one that is always exported. So the
// system's code is known by its place, and by default it orders only what assembly/stays.ts can see that it does.
// Names, or else source files, add what cannot be seen: where blocks begin and end, and what a lock was asked for.

import { MANIFEST_SECTION } from "../../../workload/manifest.js";
import { Role, Shape } from "../assembly/layout.js";
import { Decoder, TYPE } from "./bytes.js";
import { decode } from "./instructions.js";
import { type Outline, SECTION, type Signature } from "./outline.js";
import { type ModuleMap, SYSTEM_SOURCE } from "./source-map.js";

export interface Cast {
  /** By function index. */
  roles: Role[];
  /** The functions to wrap. */
  shapes: [index: number, Shape][];
  /** Why a run of it that finds nothing proves nothing. */
  problem?: string;
  /** Whether its allocator's blocks may not be what they seem. */
  isHeapInDoubt?: boolean;
}

const FIRST_OF_SYSTEM = /^_?emscripten_tls_init$/;
const MAIN = /^(main|__main_argc_argv)$/;
const FREES_THREAD = /^_*emscripten_thread_free_data$/;
const EMSCRIPTENS_OWN = /^_*emscripten_/;

/** Each is matched against a function's name, or else against its source file. The first match counts. */
const PURPOSES: [RegExp, Role][] = [
  [/proxy_finish|\/proxying\.c$/, Role.Answers],
  [/barrier|future|promise|assoc_sub_state|shared_(timed_)?mutex|timed_mutex|call_once|cxa_guard|\/mutex\.cpp$/, Role.Monitor],
  [/__lockfile/, Role.Inner],
  [/pthread_rwlock_(rd|wr)lock/, Role.Shares | Role.Insists],
  [/pthread_rwlock_/, Role.Shares | Role.Tries],
  [/pthread_(mutex_lock|spin_lock|cond_(timed)?wait)/, Role.Insists],
  [/pthread_mutex_(try|timed)lock/, Role.Tries],
];

const ALLOCATOR_NAME =
  /^(dl|emmalloc_|emscripten_builtin_|__libc_|internal_|mi_)?(posix_)?([mczv]|pv|re|aligned_)alloc$|^(dl|emmalloc_|emscripten_builtin_|__libc_|internal_|mi_)?(posix_)?(memalign|free)$/;
const ALLOCATOR_SOURCE = /\/(dlmalloc\.c|emmalloc\.c|mimalloc\/.*)$/;
const MIMALLOC = /^_?mi_|\/mimalloc\//;

/** Where a function's code ends. */
function endOf({ bodies, importedFunctions, sections }: Outline, index: number): number {
  const next = bodies[index - importedFunctions.length + 1];
  return next ?? sections.find(({ id }) => id === SECTION.code)?.end ?? 0;
}

function calleesOf(outline: Outline, index: number): number[] {
  const from = new Decoder(outline.bytes, outline.bodies[index - outline.importedFunctions.length] ?? 0);
  from.list(() => [from.number(), from.type()]);
  const callees: number[] = [];
  for (let blocks = 1; blocks > 0; ) {
    const next = decode(from);
    if (next.kind === "function") callees.push(next.value);
    else if (next.kind === "other") blocks += BLOCKS[next.code] ?? 0;
  }
  return callees;
}

/** How each opcode changes the depth of blocks. */
const BLOCKS: Record<number, number> = { 2: 1, 3: 1, 4: 1, 6: 1, 31: 1, 11: -1, 24: -1 };

/** The file that a function's first line is in, leaving out what headers have put there. */
function fileOf(outline: Outline, map: ModuleMap, index: number): string | undefined {
  const files = Array.from(map.linesBefore(index, endOf(outline, index) - 1), ({ file }) => file).reverse();
  return files.find((file) => /\.(c|cpp|S)$/.test(file)) ?? files[0];
}

/** What an entry of an allocator does. Without a name, one that `frees` is known by what it calls. */
function shapeOf({ parameters, results }: Signature, name: string | undefined, frees: boolean): Shape {
  const returns = `${results}` === `${TYPE.i32}`;
  const isNamed = (pattern: RegExp): boolean => pattern.test(name ?? "");
  const shapes: [boolean, Shape][] = [
    [name ? isNamed(/free|delete|realloc|^_Zd/) : frees, Shape.Frees],
    [returns && (!name || (isNamed(/alloc|align|new|dup|^_Zn/) && !isNamed(/usable|good|info|trim|footprint/))), Shape.Allocates],
    [isNamed(/new|^_Zn/), Shape.SizeFirst],
    [isNamed(/calloc|array/), Shape.Multiplies],
    [isNamed(/dup/), Shape.IsText],
  ];
  return shapes.reduce((sum, [has, shape]) => sum | (has ? shape : 0), Math.min(parameters.length, 3));
}

export function castOf(outline: Outline, map: ModuleMap): Cast {
  const { functions, importedFunctions, exportedFunctions, names, sections, hasNameSection } = outline;
  const has = (wanted: RegExp): boolean => sections.some(({ name }) => wanted.test(name));
  if (sections.some(({ name }) => name === MANIFEST_SECTION)) return { roles: [], shapes: [] };
  const exported = (pattern: RegExp): number[] =>
    [...exportedFunctions].flatMap(([name, index]) => (pattern.test(name) ? index : []));
  const defined = [...functions.keys()].slice(importedFunctions.length);
  const asides = exported(EMSCRIPTENS_OWN);
  // A minifier leaves one module of imports, with this name.
  const isEmscriptens = asides.length > 0 || importedFunctions.some(([module]) => module === "a");
  const [first = Infinity] = exported(FIRST_OF_SYSTEM);
  const isInOrder = first < Infinity && exported(MAIN).every((index) => index < first);
  const isLabelled = hasNameSection || map.exists;
  // Emscripten's optimiser drops the features, and it moves no code while there is DWARF.
  const isExact = isInOrder && isLabelled && has(/^(target_features|\.debug_info|external_debug_info)$/);

  const files = new Map(defined.map((index) => [index, fileOf(outline, map, index)]));
  const labelOf = (index: number): string => (hasNameSection ? names.get(index) : files.get(index) ?? names.get(index)) ?? "";
  const typeOf = (index: number): Signature => outline.types[functions[index] as number] as Signature;
  const callees = new Map(defined.map((index) => [index, calleesOf(outline, index)]));
  const startsMain = exported(/^_*emscripten_proxy_main$/).flatMap((index) => [index, index + 1]);

  function isSystem(index: number): boolean {
    if (!isInOrder) return /^(__)?pthread_/.test(names.get(index) ?? "");
    const file = files.get(index);
    // Binaryen adds stubs that only pass a call on. The thread that runs `main` may have that inlined in its start.
    if (/^(dynCall_|legalstub\$)/.test(names.get(index) ?? "") || startsMain.includes(index))
      return false;
    return index >= first && (!file || SYSTEM_SOURCE.test(file) || /\/include\//.test(file));
  }

  function roleOf(index: number): Role {
    if (!isSystem(index)) return Role.Program;
    // An optimiser drops the parameter of a time limit that no caller gives.
    const label = labelOf(index).replace(/timed(?=(rd|wr)?lock)/, typeOf(index).parameters.length < 2 ? "" : "$&");
    const [, purpose = isLabelled ? 0 : Role.Monitor] = PURPOSES.find(([pattern]) => pattern.test(label)) ?? [];
    return Role.System | purpose | (asides.includes(index) ? Role.Aside : 0);
  }

  const usesMimalloc = defined.some((index) => index >= first && MIMALLOC.test(labelOf(index)));
  const allocator = new Set(
    defined.filter((index) => {
      const label = labelOf(index);
      const isMimallocs = usesMimalloc && index >= first && /^_?mi_|^operator (new|delete)/.test(label);
      return ALLOCATOR_NAME.test(label) || ALLOCATOR_SOURCE.test(label) || isMimallocs;
    }),
  );
  // mimalloc has emmalloc beneath it, so only what is called from outside is an entry.
  const entries = new Set([
    ...exportedFunctions.values(),
    // The program may call these through a pointer.
    ...defined.filter((index) => ALLOCATOR_NAME.test(labelOf(index)) && !/^(mi|internal)_/.test(labelOf(index))),
    ...defined.flatMap((index) => (allocator.has(index) ? [] : (callees.get(index) ?? []))),
  ]);
  const callsAny = (index: number, wanted: number[]): boolean => wanted.some((one) => callees.get(index)?.includes(one));
  const free = [...allocator].filter((index) => exported(FREES_THREAD).some((one) => callsAny(one, [index])));
  const shapes = [...allocator].flatMap((index): Cast["shapes"] => {
    if (!entries.has(index) || (usesMimalloc && /emmalloc/.test(labelOf(index)))) return [];
    const shape = shapeOf(typeOf(index), names.get(index), free.includes(index) || callsAny(index, free));
    const hasHeaders = index >= first && !usesMimalloc;
    return [[index, shape | (isLabelled ? Shape.IsComplete : 0) | (hasHeaders ? Shape.HasHeaders : 0)]];
  });
  for (const index of exported(/^_*emscripten_thread_init$/)) shapes.push([index, Shape.StartsThread]);

  const roles = functions.map((_, index) => (index < importedFunctions.length ? 0 : roleOf(index)) | (isExact ? Role.Exact : 0));
  const cast = { roles, shapes, isHeapInDoubt: usesMimalloc && !isExact };
  if (!isEmscriptens) return cast;
  if (!isLabelled) return { ...cast, problem: "has neither names nor a source map. Build it with -g" };
  if (!isInOrder)
    return { ...cast, problem: "has the system's code mixed with the program's. Build it with -g -pthread, and without -flto" };
  if (shapes.some(([, shape]) => shape & Shape.Allocates)) return cast;
  return { roles: [], shapes: [], problem: "has an allocator that is not known. Link it with -g -sMALLOC=dlmalloc" };
}
