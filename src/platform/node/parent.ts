// A worker's end, on Node.

import type { MessagePort } from "node:worker_threads";
import type { ParentLink, Platform } from "../types.js";
import { type Brief, type Builtins, isNode } from "./builtins.js";
import { sendOutput } from "./output.js";
import { awaitQuickTasks } from "./replies.js";

export const STARTED = Symbol.for("mcs-wasm.worker");

export function nodeParent<In, Out>(
  builtins: Builtins,
  platform: Pick<Platform, "cores" | "now">,
): ParentLink<In, Out> | undefined {
  const { async_hooks, process, worker_threads } = builtins;
  const { parentPort, receiveMessageOnPort, workerData } = worker_threads;
  const own = (workerData?.mcsWasm as Brief | undefined)?.port;
  const port = own ?? parentPort;
  if (!port) return undefined;
  const tasks = new async_hooks.AsyncLocalStorage<number>();
  let latest: number | undefined;
  const lingering = awaitQuickTasks<In>(platform, () => receiveMessageOnPort(port));
  port.on("message", lingering.received);
  Reflect.set(globalThis, STARTED, true);
  if (own) sendOutput(process, own);
  return {
    post: (message, transfer) => port.postMessage(message, transfer as []),
    listen(handler) {
      port.on("message", handler).on("messageerror", () => handler(null));
    },
    onUncaught(handler) {
      // Node treats a rejection that nobody handles as one of these, unless it was told not to.
      process.on("uncaughtException", (error, origin) => {
        // A microtask's throw has lost its context, and can only be of the task that is running.
        const task = tasks.getStore() ?? (origin === "uncaughtException" ? latest : undefined);
        if (process.listenerCount("uncaughtException") === 1)
          handler(error, task, origin !== "uncaughtException");
      });
    },
    within(task, run) {
      latest = task;
      return tasks.run(task, run);
    },
    caller: () => tasks.getStore(),
    unwrap(value) {
      if (!(value instanceof worker_threads.MessagePort)) return value;
      try {
        return receiveMessageOnPort(value as MessagePort)?.message;
      } finally {
        value.close();
      }
    },
    linger: isNode(process) && platform.cores > 1 ? lingering.linger : undefined,
    exit: () => process.exit(),
  };
}
