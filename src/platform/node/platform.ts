// Node, and Bun and Deno through their Node modules.

import type { MessagePort, Worker } from "node:worker_threads";
import { badArgument } from "../../errors/arguments.js";
import type { Platform } from "../types.js";
import { type Brief, type Builtins, type Embedded, isNode } from "./builtins.js";
import { nodeParent, STARTED } from "./parent.js";
import { nodeTime } from "./time.js";
import { workerStarter } from "./workers.js";

export function nodePlatform(builtins: Builtins, embedded: Embedded): Platform {
  const { fs, process, url, worker_threads: threads } = builtins;
  const brief: Brief | undefined = threads.workerData?.mcsWasm;
  const isPreloading = (): boolean => brief !== undefined && !(STARTED in globalThis);
  const time = nodeTime(builtins);
  const cores = builtins.os.availableParallelism();
  let core: Promise<WebAssembly.Module> | undefined;

  // Linux lists a process's threads, which lets any thread see another's end. Other systems give 0.
  let kernelId = 0;
  try {
    kernelId = Number(fs.readlinkSync("/proc/thread-self").replace(/.*\//, ""));
  } catch {}
  const probeId = threads.isMainThread ? 0 : kernelId;

  const leaving = new Set<(abrupt: boolean) => void>();
  let isOutOfWork = false;
  const noteOutOfWork = (): void => {
    isOutOfWork = true;
  };
  /** A worker that has simply run out of things to do has not died. */
  const leaveAll = (): void => {
    for (const exiting of leaving) exiting(!isOutOfWork);
  };

  function toUrl(location: string | URL): string {
    const text = String(location);
    return /^[a-z][a-z+.-]+:/i.test(text) ? new url.URL(text).href : url.pathToFileURL(text).href;
  }

  /** Returns a port that holds the value as a message. */
  function posted(value: unknown, transfer?: readonly object[]): MessagePort {
    const { port1, port2 } = new threads.MessageChannel();
    try {
      port1.postMessage(value, transfer as []);
      return port2;
    } finally {
      port1.close();
    }
  }

  // Jest's jsdom has no `structuredClone`.
  const clone = <T>(value: T, transfer?: readonly object[]): T =>
    typeof structuredClone === "function"
      ? structuredClone(value, { transfer: transfer as [] })
      : threads.receiveMessageOnPort(posted(value, transfer))?.message;

  return {
    ...time,
    cores,
    hostId: threads.threadId + 1,
    probeId,
    tickMs: "deno" in process.versions ? 2 : 1000,
    canProbe: kernelId !== 0,
    isExitCertain: isNode(process),
    startsUnattended: isNode(process),

    requireSharedMemory() {},

    loadCore() {
      core ??= WebAssembly.compile(embedded.core() as BufferSource);
      return core;
    },

    async read(location) {
      const href = toUrl(location);
      return href.startsWith("file:") ? fs.promises.readFile(url.fileURLToPath(href)) : fetch(href);
    },

    moduleUrl: toUrl,
    importModule: embedded.importModule,

    clone,

    setAside(value, transfer) {
      if (!transfer?.length || !isNode(process)) return clone({ value, transfer }, transfer);
      // A stream that was moved within this thread would leave a port here, which keeps the process alive.
      const port = posted(value, transfer);
      return { value: port, transfer: [port], discard: () => port.close() };
    },

    startWorker: workerStarter(
      builtins,
      { ...time, cores, isPreloading },
      embedded.workerSource || (brief?.source ?? ""),
    ),

    isPreloading,
    parent: () => nodeParent(builtins, { ...time, cores }),

    onExit(worker, stopped) {
      const { threadId: id, once } = worker as Partial<Worker>;
      if (typeof id !== "number" || typeof once !== "function")
        throw badArgument("worker", "a Worker of node:worker_threads", worker);
      // A worker that has already exited has the id -1. The patrol finds what it left.
      if (id >= 0) (worker as Worker).once("exit", () => stopped(id + 1));
    },

    async announce(_name, exiting) {
      if (threads.isMainThread) return { probeId, withdraw() {} };
      // This covers `process.exit()`, an uncaught error and the natural end, but not `terminate()`.
      if (leaving.size === 0) process.on("exit", leaveAll).on("beforeExit", noteOutOfWork);
      leaving.add(exiting);
      return {
        probeId,
        withdraw() {
          leaving.delete(exiting);
          if (leaving.size === 0) process.off("exit", leaveAll).off("beforeExit", noteOutOfWork);
        },
      };
    },

    probe(otherId, _name, stopped) {
      // Only "no such file" is an answer. A permission model may refuse to say.
      try {
        if (
          !fs.statSync(`/proc/self/task/${otherId}`, { throwIfNoEntry: false }) &&
          fs.existsSync(`/proc/self/task/${kernelId}`)
        )
          stopped();
      } catch (error) {
        if (!/ACCES|PERM|Capable|Permission/.test(`${(error as NodeJS.ErrnoException).code} ${error}`))
          throw error;
      }
    },

    randomise: (bytes) => void builtins.crypto.randomFillSync(bytes),
  };
}
