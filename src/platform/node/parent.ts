// A worker's end, on Node.

import type { ParentLink } from "../types.js";
import type { Builtins } from "./builtins.js";

export const STARTED = Symbol.for("mcs-wasm.worker");

/**
 * Node sends a worker's output through both threads' event loops, so it is lost if the worker then
 * blocks or the program exits. This writes it at once.
 */
function writeDirectly({ fs, process }: Builtins): void {
  const pause = new Int32Array(new SharedArrayBuffer(4));
  for (const [index, stream] of [process.stdout, process.stderr].entries()) {
    stream._writev = (chunks, done) => {
      let bytes = Buffer.concat(
        chunks.map(({ chunk, encoding }) =>
          Buffer.from(chunk, typeof chunk === "string" ? encoding : undefined),
        ),
      );
      while (bytes.length > 0) {
        try {
          bytes = bytes.subarray(fs.writeSync(index + 1, bytes));
        } catch (error) {
          // A full pipe is waited for. One that nobody reads any more is the main thread's to report.
          if ((error as NodeJS.ErrnoException).code !== "EAGAIN") break;
          Atomics.wait(pause, 0, 0, 1);
        }
      }
      done();
    };
  }
}

export function nodeParent<In, Out>(builtins: Builtins): ParentLink<In, Out> | undefined {
  const { async_hooks, process, worker_threads } = builtins;
  const { parentPort: port, receiveMessageOnPort, workerData } = worker_threads;
  if (!port) return undefined;
  const tasks = new async_hooks.AsyncLocalStorage<number>();
  let latest: number | undefined;
  const isNode = !("bun" in process.versions || "deno" in process.versions);
  Reflect.set(globalThis, STARTED, true);
  // A worker of the user's own making may have its output read by them.
  if (isNode && workerData?.mcsWasm) writeDirectly(builtins);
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
        if (process.listenerCount("uncaughtException") === 1) handler(error, task);
      });
    },
    within(task, run) {
      latest = task;
      return tasks.run(task, run);
    },
    poll: isNode ? () => receiveMessageOnPort(port) : undefined,
    exit: () => process.exit(),
  };
}
