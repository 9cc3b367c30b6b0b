// Node, and Bun and Deno through their Node modules.

import type { Worker } from "node:worker_threads";
import { badArgument } from "../../errors/arguments.js";
import { engineRefusal } from "../../errors/catalogue.js";
import type { Platform, WorkerPlan } from "../types.js";
import type { Brief, Builtins, Embedded } from "./builtins.js";
import { nodeParent, STARTED } from "./parent.js";
import { awaitQuickReplies } from "./replies.js";
import { nodeTime } from "./time.js";

/** It runs whether the worker takes it for a script or, after `--input-type`, for a module. */
const BOOTSTRAP = `import("node:module").then(({ createRequire }) => {
  const require = createRequire(process.execPath);
  new Function("require", "IMPORT", require("node:worker_threads").workerData.mcsWasm.source)(require, (url) => import(url));
})`;

export function nodePlatform(builtins: Builtins, embedded: Embedded): Platform {
  const { fs, process, url, worker_threads: threads } = builtins;
  const isNode = !("bun" in process.versions || "deno" in process.versions);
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

  const leaving = new Set<(abrupt: boolean) => void>();
  let isOutOfWork = false;
  const noteOutOfWork = (): void => {
    isOutOfWork = true;
  };
  /** A worker that has simply run out of things to do has not died. */
  const leaveAll = (): void => {
    for (const exiting of leaving) exiting(!isOutOfWork);
  };

  function newWorker({ options, isBare }: WorkerPlan): Worker {
    const mcsWasm: Brief = { source: embedded.workerSource || (brief?.source ?? "") };
    // A pool that a preload makes in a worker must not run that preload again.
    const bare = (isBare || isPreloading()) && { execArgv: [], env: { ...process.env, NODE_OPTIONS: "" } };
    return new threads.Worker(BOOTSTRAP, { ...options, ...bare, eval: true, workerData: { mcsWasm } });
  }

  function toUrl(location: string | URL): string {
    const text = String(location);
    return /^[a-z][a-z+.-]+:/i.test(text) ? new url.URL(text).href : url.pathToFileURL(text).href;
  }

  function explained(error: unknown): unknown {
    const failure = error as NodeJS.ErrnoException & { permission?: string };
    if (failure?.permission === "WorkerThreads") failure.message += ". A pool needs --allow-worker.";
    return failure?.code === "ERR_WORKER_INIT_FAILED" ? engineRefusal("another thread", error) : error;
  }

  return {
    ...time,
    cores,
    hostId: threads.threadId + 1,
    tickMs: "deno" in process.versions ? 2 : 1000,
    canProbe: kernelId !== 0,
    isExitCertain: isNode,
    startsUnattended: isNode,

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

    // Jest's jsdom has no `structuredClone`.
    clone(value, transfer) {
      if (typeof structuredClone === "function") return structuredClone(value, { transfer: transfer as [] });
      const { port1, port2 } = new threads.MessageChannel();
      try {
        port1.postMessage(value, transfer as []);
        return threads.receiveMessageOnPort(port2)?.message;
      } finally {
        port1.close();
      }
    },

    startWorker(plan, events) {
      let worker: Worker;
      try {
        worker = (plan.factory?.() as Worker | undefined) ?? newWorker(plan);
      } catch (error) {
        throw explained(error);
      }
      let failure: unknown;
      const replies = awaitQuickReplies(time);
      worker.on("message", replies.received);
      worker.on("message", events.message).on("messageerror", () => events.message(null));
      worker.on("error", (error) => {
        failure = explained(error);
      });
      worker.on("exit", (code) => events.exit(failure ?? new Error(`it exited with code ${code}`)));
      return {
        hostId: worker.threadId + 1,
        post(message, transfer) {
          worker.postMessage(message, transfer as []);
          if (isNode && cores > 1) replies.expect();
        },
        keepAlive: (alive) => (alive ? worker.ref() : worker.unref()),
        terminate: () => void worker.terminate(),
      };
    },

    isPreloading,
    parent: () => nodeParent(builtins),

    onExit(worker, stopped) {
      const { threadId: id, once } = worker as Partial<Worker>;
      if (typeof id !== "number" || typeof once !== "function")
        throw badArgument("worker", "a Worker of node:worker_threads", worker);
      // A worker that has already exited has the id -1. The patrol finds what it left.
      if (id >= 0) (worker as Worker).once("exit", () => stopped(id + 1));
    },

    async announce(_name, exiting) {
      if (threads.isMainThread) return { probeId: 0, withdraw() {} };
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
      // Only "no such file" is an answer. A permission model may refuse to say.
      try {
        if (
          !fs.statSync(`/proc/self/task/${probeId}`, { throwIfNoEntry: false }) &&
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
