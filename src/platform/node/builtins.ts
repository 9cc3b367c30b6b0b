import type { MessagePort } from "node:worker_threads";

/** Node's modules, which the build for Node imports and the build for browsers asks the process for. */
export interface Builtins {
  async_hooks: typeof import("node:async_hooks");
  crypto: typeof import("node:crypto");
  fs: typeof import("node:fs");
  os: typeof import("node:os");
  perf_hooks: typeof import("node:perf_hooks");
  process: NodeJS.Process;
  timers: typeof import("node:timers");
  url: typeof import("node:url");
  worker_threads: typeof import("node:worker_threads");
}

/** What a build has of the library's other files. Bundlers move a library's JS and leave those behind. */
export interface Embedded {
  core(): Uint8Array;
  /** The body of a function that runs a worker, given `require`. */
  workerSource: string;
  importModule(url: string): Promise<Record<string, unknown>>;
}

/** What the library's own workers get as `workerData.mcsWasm`. */
export interface Brief {
  source: string;
  /** It carries the worker's output too, in order with its messages, and leaves `parentPort` to the tasks. */
  port?: MessagePort;
}

/** Bun and Deno have Node's modules too. */
export const isNode = ({ versions }: NodeJS.Process): boolean => !("bun" in versions || "deno" in versions);
