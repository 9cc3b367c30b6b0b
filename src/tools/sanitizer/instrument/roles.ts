// What each of a module's functions is to the engine.
//
// The system's code is known by its place, and by default it orders only what assembly/stays.ts can see that it does.
// Names, or else source files, add what cannot be seen: where blocks begin and end, and what a lock was asked for.

import { MANIFEST_SECTION } from "../../../workload/manifest.js";
import { Role, Shape } from "../assembly/layout.js";
import { TYPE } from "./bytes.js";
import { EMSCRIPTENS_OWN, Functions } from "./functions.js";
import type { Outline, Signature } from "./outline.js";
import type { ModuleMap } from "./source-map.js";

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

/** Each is matched against a function's name, or else against its source file. The first match counts. */
const PURPOSES: [RegExp, Role][] = [
  [/proxy_finish/, Role.Answers],
  [
    /barrier|future|promise|assoc_sub_state|shared_(timed_)?mutex|timed_mutex|call_once|cxa_guard|\/mutex\.cpp$/,
    Role.Monitor,
  ],
  [/pthread_rwlock_(rd|wr)lock/, Role.Shares | Role.Insists],
  [/pthread_rwlock_/, Role.Shares | Role.Tries],
  [/pthread_(mutex_lock|spin_lock|cond_(timed)?wait)/, Role.Insists],
  [/pthread_mutex_(try|timed)lock/, Role.Tries],
];

/** libc++'s locks that keep their state in plain fields, under a mutex. Unless they are wrapped, they are monitors. */
const BUILT_LOCK =
  /^std::__\w+::(?:__shared_mutex_base|(?:recursive_)?timed_mutex)::(try_)?(un)?lock(_shared)?\(\)$/;

const ALLOCATOR_NAME =
  /^(dl|emmalloc_|emscripten_builtin_|__libc_|internal_)?(posix_)?(([mcv]|pv|re|aligned_)alloc|memalign|free)$/;
const ALLOCATOR_SOURCE = /\/(dlmalloc\.c|emmalloc\.c|mimalloc\/.*)$/;
const MIMALLOCS = /^_?mi_|^operator (new|delete)/;

/** What an entry of an allocator does. Without a name, one that `frees` is known by what it calls. */
function shapeOf({ parameters, results }: Signature, name: string | undefined, frees: boolean): Shape {
  const returns = `${results}` === `${TYPE.i32}`;
  const isNamed = (pattern: RegExp): boolean => pattern.test(name ?? "");
  const shapes: [boolean, Shape][] = [
    [name ? isNamed(/free|delete|realloc|^_Zd/) : frees, Shape.Frees],
    [
      returns &&
        (!name || (isNamed(/alloc|align|new|dup|^_Zn/) && !isNamed(/usable|good|info|trim|footprint/))),
      Shape.Allocates,
    ],
    [isNamed(/new|^_Zn/), Shape.SizeFirst],
    [isNamed(/calloc|array/), Shape.Multiplies],
    [isNamed(/dup/), Shape.IsText],
  ];
  return shapes.reduce((sum, [has, shape]) => sum | (has ? shape : 0), Math.min(parameters.length, 3));
}

function roleOf(functions: Functions, index: number, fallback: Role): Role {
  // An optimiser drops the parameter of a time limit that no caller gives.
  const hasLimit = functions.typeOf(index).parameters.length > 1;
  const label = functions.labelOf(index).replace(/timed(?=(rd|wr)?lock)/, hasLimit ? "$&" : "");
  return Role.System | (PURPOSES.find(([pattern]) => pattern.test(label))?.[1] ?? fallback);
}

/** The allocator's functions that are called from outside it. */
function allocatorOf(outline: Outline, functions: Functions, usesMimalloc: boolean): Cast["shapes"] {
  const isNamed = (index: number): boolean => ALLOCATOR_NAME.test(functions.labelOf(index));
  const members = new Set(
    functions.defined.filter((index) => {
      const label = functions.labelOf(index);
      return isNamed(index) || ALLOCATOR_SOURCE.test(label) || (usesMimalloc && MIMALLOCS.test(label));
    }),
  );
  const called = new Set([
    ...outline.exportedFunctions.values(),
    ...functions.defined.flatMap((index) => (members.has(index) ? [] : [...functions.calleesOf(index)])),
  ]);
  const ending = functions.exported(/^_*emscripten_thread_free_data$/);
  const free = [...members].filter((index) => ending.some((one) => functions.calleesOf(one).has(index)));
  return [...members].flatMap((index): Cast["shapes"] => {
    const label = functions.labelOf(index);
    // One that has a standard name may be called through a pointer, and mimalloc has emmalloc beneath it.
    const isEntry = called.has(index) || (isNamed(index) && !label.startsWith("internal_"));
    if (!isEntry || (usesMimalloc && label.includes("emmalloc"))) return [];
    const frees = free.some((one) => one === index || functions.calleesOf(index).has(one));
    const hasHeaders = functions.system.has(index) && !usesMimalloc;
    return [
      [
        index,
        shapeOf(functions.typeOf(index), outline.names.get(index), frees) |
          (hasHeaders ? Shape.HasHeaders : 0),
      ],
    ];
  });
}

function builtLocksOf(functions: Functions): Cast["shapes"] {
  return [...functions.system].flatMap((index): Cast["shapes"] => {
    const [match, tries, unlocks, reads] = BUILT_LOCK.exec(functions.labelOf(index)) ?? [];
    const shape =
      (unlocks ? Shape.Unlocks : Shape.Locks) | (tries ? Shape.MayFail : 0) | (reads ? Shape.Reads : 0);
    return match ? [[index, shape]] : [];
  });
}

export function castOf(outline: Outline, map: ModuleMap): Cast {
  const has = (wanted: RegExp): boolean => outline.sections.some(({ name }) => wanted.test(name));
  if (outline.sections.some(({ name }) => name === MANIFEST_SECTION)) return { roles: [], shapes: [] };
  const functions = new Functions(outline, map);
  const asides = functions.exported(EMSCRIPTENS_OWN);
  const isLabelled = outline.hasNameSection || map.exists;
  // Emscripten's optimiser drops the features, and it moves no code while there is DWARF.
  const isExact =
    functions.isInOrder && isLabelled && has(/^(target_features|\.debug_info|external_debug_info)$/);
  const roles = outline.functions.map((_, index) => {
    const role = functions.system.has(index)
      ? roleOf(functions, index, isLabelled ? 0 : Role.Monitor)
      : Role.Program;
    return role | (role && asides.includes(index) ? Role.Aside : 0) | (isExact ? Role.Exact : 0);
  });

  const usesMimalloc = [...functions.system].some((index) =>
    /^_?mi_|\/mimalloc\//.test(functions.labelOf(index)),
  );
  const allocator = allocatorOf(outline, functions, usesMimalloc);
  const shapes: Cast["shapes"] = [
    ...allocator.map(([index, shape]): [number, Shape] => [
      index,
      shape | (isLabelled ? Shape.IsComplete : 0),
    ]),
    ...functions
      .exported(/^_*emscripten_thread_init$/)
      .map((index): [number, Shape] => [index, Shape.StartsThread]),
  ];
  // An optimiser may have dropped the argument that says which lock it is.
  if (isExact) shapes.push(...builtLocksOf(functions));
  const cast = { roles, shapes, isHeapInDoubt: usesMimalloc && !isExact };
  // A minifier leaves one module of imports, with this name.
  if (asides.length === 0 && !outline.importedFunctions.some(([module]) => module === "a")) return cast;
  if (!isLabelled) return { ...cast, problem: "has neither names nor a source map. Build it with -g" };
  if (!functions.isSystemKnown)
    return {
      ...cast,
      problem: "has the system's code mixed with the program's. Link it with -g, and without -flto",
    };
  if (allocator.some(([, shape]) => shape & Shape.Allocates)) return cast;
  const problem = "has an allocator that is not known. Link it with -g -sMALLOC=dlmalloc";
  return { roles: [], shapes: shapes.filter(([, shape]) => shape === Shape.StartsThread), problem };
}
