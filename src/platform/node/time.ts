// Real time on Node. Fake timers replace the globals and the exports of node:timers, so what is
// captured here is safe from those that come later, and is tested for those that came first.

import { afterByAtomics } from "../timers.js";
import type { Platform } from "../types.js";
import { type Builtins, isNode } from "./builtins.js";

export function nodeTime({
  perf_hooks,
  process,
  timers,
  worker_threads,
}: Builtins): Pick<Platform, "now" | "after" | "soon"> {
  const { performance } = perf_hooks;
  const { setTimeout, clearTimeout, setImmediate } = timers;
  const trial = setTimeout(() => {}, 0);
  const areReal = "_idleTimeout" in Object(trial) || !isNode(process);
  clearTimeout(trial);

  /** An open port keeps the process alive, which `waitAsync` does not. */
  function whileOpen(task: () => void): { post(): void; close(): void } {
    const { port1, port2 } = new worker_threads.MessageChannel();
    const close = (): void => port1.close();
    port1.once("message", () => {
      close();
      task();
    });
    return { post: () => port2.postMessage(0), close };
  }

  return {
    now: (Object.getPrototypeOf(performance).now ?? performance.now).bind(performance),
    after(milliseconds, task, idle) {
      if (areReal) {
        const timer = setTimeout(task, milliseconds);
        if (idle) timer.unref();
        return () => clearTimeout(timer);
      }
      const port = idle ? undefined : whileOpen(task);
      const cancel = afterByAtomics(milliseconds, port?.post ?? task);
      return () => {
        cancel();
        port?.close();
      };
    },
    soon: (task) =>
      void (areReal && !("clock" in setImmediate) ? setImmediate(task) : whileOpen(task).post()),
  };
}
