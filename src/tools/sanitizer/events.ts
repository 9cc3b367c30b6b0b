// What a watched program writes down for `mcs-wasm sanitize`, a line of JSON each, in a file for each process.

/** The folder of the run, and the seed of its delays. */
export const FOLDER_VARIABLE = "MCS_SANITIZE_FOLDER";
export const SEED_VARIABLE = "MCS_SANITIZE_SEED";

/** A frame of a stack: an offset in a rewritten module, or a place in JS. */
export type Frame =
  { module: number; rewrittenAt: number } | { function: string; file: string; line: number };

export interface HeldLock {
  /** Tells it from any other that was at its address. */
  serial: number;
  address: number;
  kind: string;
  name?: string;
  isRead: boolean;
}

export interface RawAccess {
  site: number;
  isWrite: boolean;
  thread: string;
  locks: HeldLock[];
  /** Only the later of two accesses has one. */
  stack?: Frame[];
}

export type Region =
  | { kind: "static data" | "heap" }
  | { kind: "heap block"; address: number; bytes: number }
  | { kind: "stack"; thread: string };

export type Event =
  | { type: "module"; firstSite: number; file: string; aliases: [string, string][] }
  /** The names that the functions of its imports have in JS, which a minifier leaves alone. */
  | { type: "imports"; firstSite: number; names: string[] }
  /** The program has read this file, so a module's source map may lie beside it. */
  | { type: "file"; path: string }
  | { type: "race"; address: number; region: Region; access: RawAccess; earlier: RawAccess }
  | { type: "trespass"; address: number; access: RawAccess; owner: string }
  /** The last of the locks was asked for while the others were held. */
  | { type: "order"; memory: number; locks: HeldLock[]; thread: string; stack: Frame[] }
  | { type: "deadlock"; report: string }
  /** Something that leaves the run without a verdict. */
  | { type: "problem"; message: string }
  | { type: "totals"; threads: number; accesses: number };
