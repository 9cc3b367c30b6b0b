// What a watched program writes down for `mcs-wasm sanitize`, a line of JSON each, in a file for each process.

import type { Cast } from "./instrument/roles.js";

/** The folder of the run, and the seed of its delays. */
export const FOLDER_VARIABLE = "MCS_SANITIZE_FOLDER";
export const SEED_VARIABLE = "MCS_SANITIZE_SEED";

/** Which start of a child a process comes from. */
export const CHILD_VARIABLE = "MCS_SANITIZE_CHILD";

/** The function of Emscripten's JS that `pthread_create` calls. */
export const STARTS_THREAD = /pthread_create_js$/;

/** A frame of a stack: a site, an offset in a rewritten module, or a place in JS. */
export type Frame =
  | { site: number }
  | { module: number; rewrittenAt: number }
  | { function: string; file: string; line: number };

export interface HeldLock {
  /** Tells it from any other that was at its address. */
  serial: number;
  address: number;
  kind: string;
  name?: string;
  isRead: boolean;
  isStatic?: boolean;
}

/** A thread, as it was in one of its epochs. A worker may be several pthreads in turn. */
export interface Who {
  name: string;
  number: number;
  clock: number;
}

export interface Deed {
  thread: Who;
  stack: Frame[];
}

export interface RawAccess extends Deed {
  site: number;
  isWrite: boolean;
  isFree: boolean;
  locks: HeldLock[];
}

export type Region =
  | { kind: "static data" | "heap" }
  | { kind: "heap block"; address: number; bytes: number; allocated?: Deed }
  | { kind: "stack"; thread: string };

interface Clash {
  address: number;
  region: Region;
  access: RawAccess;
  earlier: RawAccess;
}

export type Event =
  | { type: "module"; firstSite: number; file: string; aliases: [string, string][]; cast: Cast }
  /** The names that the functions of its imports have in JS, which a minifier leaves alone. */
  | { type: "imports"; firstSite: number; names: string[] }
  /** The program has read this file, so a module's source map may lie beside it. */
  | { type: "file"; path: string }
  | ({ type: "race" } & Clash)
  /** The earlier access is the free. */
  | ({ type: "use after free" } & Clash)
  | { type: "trespass"; address: number; access: RawAccess; owner: string }
  /** The last of the locks was asked for while the others were held. */
  | { type: "order"; memory: number; locks: HeldLock[]; thread: Who; stack: Frame[] }
  | { type: "thread"; thread: Who; created: Deed }
  | { type: "deadlock"; report: string }
  /** Something that leaves the run without a verdict. */
  | { type: "problem"; message: string }
  /** The blocks of the allocator may not be what they seem. */
  | { type: "doubt" }
  /** The program has started a child, and a watched process has begun and ended. */
  | { type: "child"; id: string; command: string }
  | { type: "process"; id: string; pid: number }
  | { type: "exit"; status: number }
  | { type: "totals"; threads: number; accesses: number };
