// The shared memory and the region of it that a runtime manages.

import { Default, Limit, Node, Root } from "../../assembly/layout.js";
import { badArgument, requireInteger } from "../errors/arguments.js";
import { engineRefusal, McsError } from "../errors/catalogue.js";
import { isA } from "../errors/realms.js";

export const PAGE = 65536;
export const DEFAULT_PAGES = (256 * 2 ** 20) / PAGE;
/** Addresses cross into JS as signed 32-bit numbers. */
export const MOST_BYTES = 2 ** 31;
export const MOST_PAGES = MOST_BYTES / PAGE;
const LEAST_REGION = 16384;
/** An AssemblyScript workload gets this part of the memory as a gap above its static data, for stores at fixed addresses. */
const GAP_SHARE = 1 / 256;

export interface Region {
  address: number;
  size: number;
}

export interface MemoryOptions {
  /** The size of the memory. Default: 256 MiB. Pages cost nothing until they are used. */
  memoryBytes?: number;
  /** Lets the memory grow on demand up to this size, at most 2 GiB. Default: no growth. */
  maxMemoryBytes?: number;
  /** A shared memory that something else owns. Needs `region`. */
  memory?: WebAssembly.Memory;
  /** The only part of `memory` that the runtime may write, apart from the locks that it is pointed at. */
  region?: Region;
}

/** What a module that will run on the memory asks of it. */
export interface Tenant {
  staticEnd: number;
  leastPages: number;
  mostPages: number;
  /** It has an allocator of its own, which needs room above its static data. */
  allocates: boolean;
  /** Only a module built with the preset has one. */
  manifest?: { staticStart: number; staticEnd: number };
}

/** What every thread needs to know of the memory. It is structured-cloneable. */
export interface Space {
  memory: WebAssembly.Memory;
  root: number;
  rootBytes: number;
  /** How far the runtime may grow the memory, or 0. */
  growablePages: number;
  /** Where a second `Limit.Signature` stands, at the end of the static data. */
  fence: number;
  /** What limits the region, and so what to tell a caller who has filled it. */
  bound: "region" | "module" | "options" | "allocator";
}

export function adoptMemory(
  { memory, region, memoryBytes, maxMemoryBytes }: MemoryOptions,
  workload: Tenant | undefined,
): Space {
  if (!memory || !isA(memory, "WebAssembly.Memory") || isA(memory.buffer, "ArrayBuffer")) {
    throw badArgument("memory", "a WebAssembly.Memory made with shared: true", memory);
  }
  if (memoryBytes !== undefined || maxMemoryBytes !== undefined) {
    throw new McsError("ERR_BAD_ARGUMENT", "With memory, leave out memoryBytes and maxMemoryBytes.");
  }
  if (!region)
    throw badArgument("region", "{ address, size }: the part of memory that the runtime may use", region);
  const { address, size } = region;
  const end = Math.min(memory.grow(0) * PAGE, MOST_BYTES);
  if (!Number.isInteger(address) || !Number.isInteger(size) || address <= 0 || address + size > end) {
    throw new McsError(
      "ERR_BAD_ADDRESS",
      `The region must be whole bytes between 1 and ${end}; got ${size} bytes at ${address}.`,
    );
  }
  requireInteger("region.size", size, LEAST_REGION, end);
  // Another toolchain's module is the memory's owner. One built with the preset is a guest.
  const { staticStart = address, staticEnd = address } = workload?.manifest ?? {};
  if (staticStart < address || staticEnd + LEAST_REGION > address + size) {
    throw new McsError(
      "ERR_BAD_ADDRESS",
      `The region must hold the workload's static data, ${staticStart} to ${staticEnd}, and a heap. Build it with "memoryBase": ${address}.`,
    );
  }
  new Uint8Array(memory.buffer).fill(0, staticStart, staticEnd);
  return spaceOf(memory, staticEnd, address + size, { bound: "region" });
}

/** Makes a memory that suits the workload's limits. Its region starts where the workload's data ends. */
export function createMemory(options: MemoryOptions, workload: Tenant | undefined): Space {
  if (options.region) throw badArgument("memory", "given along with region", undefined);
  const pages = (name: keyof MemoryOptions, least: number): number =>
    Math.ceil(requireInteger(name, options[name], least, MOST_BYTES) / PAGE);
  const { leastPages = 1, mostPages = MOST_PAGES, staticEnd = 0, allocates, manifest } = workload ?? {};
  const wanted = options.memoryBytes === undefined ? undefined : pages("memoryBytes", PAGE);
  const limit =
    options.maxMemoryBytes === undefined ? undefined : pages("maxMemoryBytes", (wanted ?? 1) * PAGE);
  const fitting = Math.min(DEFAULT_PAGES, mostPages, limit ?? Infinity);
  // V8 can trap in `memory.fill` on pages that another thread has just added, and only the preset guards against that.
  const atOnce = workload && !manifest && !allocates ? (limit ?? 0) : 0;
  const initial = Math.max(wanted ?? fitting, leastPages, atOnce);
  const maximum = Math.max(limit ?? 0, initial);
  if (maximum > mostPages) {
    throw new McsError(
      "ERR_BAD_MODULE",
      `The module allows ${mostPages * PAGE} bytes of memory. Ask for less, or raise its maximumMemory (asc) or --max-memory (wasm-ld).`,
    );
  }
  // Address 0 means "no node", and small ones are the results of an async request.
  const start = Math.max(staticEnd, 1024);
  if (start + LEAST_REGION > maximum * PAGE) {
    throw new McsError(
      "ERR_OUT_OF_MEMORY",
      `The module's ${start} bytes of static data fill the memory. Raise memoryBytes.`,
    );
  }
  const memory = newMemory(initial, maximum);
  // Such a module takes what lies above its data and whatever it grows the memory by, and may mark the last page as its end.
  if (allocates) {
    const end = (initial - 1) * PAGE;
    const middle = Math.max((start + end) / 2, Math.min(leastPages * PAGE, end - LEAST_REGION));
    if (middle < start || middle + LEAST_REGION > end)
      throw new McsError(
        "ERR_OUT_OF_MEMORY",
        "The module's own allocator leaves the runtime no room. Raise memoryBytes.",
      );
    return spaceOf(memory, middle, end, { bound: "allocator" });
  }
  const gap =
    manifest && start + LEAST_REGION * 2 < initial * PAGE
      ? Math.min(initial * PAGE * GAP_SHARE, (initial * PAGE - start) / 2)
      : 0;
  const space = spaceOf(memory, start + gap, maximum * PAGE, {
    bound: maximum === mostPages ? "module" : "options",
  });
  return { ...space, growablePages: maximum > initial ? maximum : 0, fence: gap > 0 ? start : space.root };
}

export function newMemory(initial: number, maximum: number): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial, maximum, shared: true });
  } catch (cause) {
    throw engineRefusal(`a shared memory of ${maximum * PAGE} bytes`, cause);
  }
}

function spaceOf(
  memory: WebAssembly.Memory,
  start: number,
  end: number,
  { bound }: Pick<Space, "bound">,
): Space {
  const root = Math.ceil(start / Node.Bytes) * Node.Bytes;
  return { memory, root, rootBytes: end - root, growablePages: 0, fence: root, bound };
}

/** Grows the memory to `pages` if that is allowed, and returns its size. It also refreshes a stale `buffer`. */
export function reach({ memory, growablePages }: Space, pages: number): number {
  const current = memory.grow(0);
  const wanted = Math.min(pages, growablePages);
  if (wanted <= current) return current;
  try {
    memory.grow(Math.min(Math.max(wanted, current + (current >> 2)), growablePages) - current);
  } catch {
    // Another thread grew it first, or the engine refuses. The size tells which.
    return memory.grow(0) > current ? reach({ memory, growablePages } as Space, pages) : current;
  }
  return memory.grow(0);
}

/** The tuning that `Runtime.create` writes into the root. assembly/waiting/policy.ts and protocols/word.ts explain it. */
export interface Tuning {
  /** The most loads that a waiter spins for before it sleeps. 0 makes it sleep at once. */
  spinLimit?: number;
  /** The most times that a Mutex or RwLock is released past the head of its queue. */
  passLimit?: number;
  /** Count acquisitions and waits for `runtime.profile()`. */
  profile?: boolean;
}

export function settingsOf(tuning: Tuning, cores: number): [Root, number][] {
  const { spinLimit = Default.SpinLimit, passLimit = Default.PassLimit, profile = false } = tuning;
  return [
    [Root.SpinLimit, requireInteger("spinLimit", spinLimit, 0, 2 ** 30)],
    [Root.PassLimit, requireInteger("passLimit", passLimit, 1, 2 ** 30)],
    [Root.ServeLimit, Default.ServeLimit],
    [Root.DeferLimit, Limit.DeferredWakeUps],
    [Root.HeldLimit, Limit.HeldLocks],
    [Root.Profiling, Number(Boolean(profile))],
    [Root.Cores, cores],
  ];
}
