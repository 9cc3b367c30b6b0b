// Node, and Bun and Deno through their Node modules.

import { existsSync, readlinkSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { availableParallelism } from "node:os";
import { basename, resolve } from "node:path";
import process from "node:process";
import { setImmediate } from "node:timers";
import { pathToFileURL } from "node:url";
import { isMainThread, parentPort, threadId, Worker } from "node:worker_threads";
import { badArgument } from "../errors/arguments.js";
import { McsError } from "../errors/catalogue.js";
import type { Platform } from "./types.js";

const WORKER = new URL("../worker.js", import.meta.url);

let core: Promise<WebAssembly.Module> | undefined;

/** Linux lists a process's threads, which lets any thread see another's end. Other systems give 0. */
function kernelThreadId(): number {
  try {
    return Number(basename(readlinkSync("/proc/thread-self")));
  } catch {
    return 0;
  }
}

const kernelId = kernelThreadId();

const leaving = new Set<(abrupt: boolean) => void>();
let isOutOfWork = false;

function noteOutOfWork(): void {
  isOutOfWork = true;
}

/** A worker that has simply run out of things to do has not died. */
function leaveAll(): void {
  for (const exiting of leaving) exiting(!isOutOfWork);
}

function newWorker(): Worker {
  // A worker inherits --input-type, and Node then refuses to start it from a file.
  const isEval = [...process.execArgv, process.env.NODE_OPTIONS].some((flag) =>
    flag?.includes("--input-type"),
  );
  return isEval ? new Worker(`import(${JSON.stringify(WORKER.href)})`, { eval: true }) : new Worker(WORKER);
}

function toUrl(location: string | URL): URL {
  const isUrl = location instanceof URL || /^[a-z][a-z+.-]+:/i.test(location);
  return isUrl ? new URL(location) : pathToFileURL(resolve(location));
}

export const platform: Platform = {
  cores: availableParallelism(),
  hostId: threadId + 1,
  tickMs: "Deno" in globalThis ? 2 : 1000,
  canProbe: kernelId !== 0,

  requireSharedMemory() {},

  loadCore() {
    core ??= readFile(new URL("../../core.wasm", import.meta.url)).then((bytes) =>
      WebAssembly.compile(bytes),
    );
    return core;
  },

  read(location) {
    const url = toUrl(location);
    return url.protocol === "file:" ? readFile(url) : fetch(url);
  },

  moduleUrl: (location) => toUrl(location).href,
  importModule: (url) => import(url),

  startWorker(factory, events) {
    const worker = (factory ?? newWorker)() as Worker;
    let failure: unknown;
    worker.on("message", events.message);
    worker.on("error", (error) => {
      failure = error;
    });
    worker.on("exit", (code) => events.exit(failure ?? new Error(`it exited with code ${code}`)));
    return {
      hostId: worker.threadId + 1,
      post: (message) => worker.postMessage(message),
      keepAlive: (alive) => (alive ? worker.ref() : worker.unref()),
      terminate: () => void worker.terminate(),
    };
  },

  parent() {
    const port = parentPort;
    if (!port) throw new McsError("ERR_BAD_ARGUMENT", "mcs-wasm/worker only runs inside a worker.");
    return {
      post: (message) => port.postMessage(message),
      listen: (handler) => port.on("message", handler),
      exit: () => process.exit(),
    };
  },

  onExit(worker, stopped) {
    const { threadId: id, once } = worker as Partial<Worker>;
    if (typeof id !== "number" || typeof once !== "function")
      throw badArgument("worker", "a Worker of node:worker_threads", worker);
    // A worker that has already exited has the id -1. The patrol finds what it left.
    if (id >= 0) (worker as Worker).once("exit", () => stopped(id + 1));
  },

  async announce(_name, exiting) {
    if (isMainThread) return { probeId: 0, withdraw() {} };
    // This covers `process.exit()`, an uncaught error and the natural end, but not `terminate()`.
    if (leaving.size === 0) process.on("exit", leaveAll).on("beforeExit", noteOutOfWork);
    leaving.add(exiting);
    return {
      probeId: kernelId,
      withdraw() {
        leaving.delete(exiting);
        if (leaving.size === 0) process.off("exit", leaveAll).off("beforeExit", noteOutOfWork);
      },
    };
  },

  probe(probeId, _name, stopped) {
    // `existsSync` also says no when it may not look, so check that it can still see this thread.
    if (!existsSync(`/proc/self/task/${probeId}`) && existsSync(`/proc/self/task/${kernelId}`)) stopped();
  },

  randomise: (bytes) => void crypto.getRandomValues(bytes),
  soon: (task) => void setImmediate(task),
  unref: (timer) => void timer.unref?.(),
};
