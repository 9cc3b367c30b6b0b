// The spawner's end of a worker, on Node.

import type { MessagePort, Worker } from "node:worker_threads";
import { engineRefusal } from "../../errors/catalogue.js";
import type { Platform, WorkerPlan } from "../types.js";
import { type Brief, type Builtins, isNode } from "./builtins.js";
import { writeOutput } from "./output.js";
import { awaitQuickReplies } from "./replies.js";

/** Bundlers leave a worker's file behind, so its script comes as data. */
const BOOTSTRAP = `import { createRequire } from "node:module";
import { workerData } from "node:worker_threads";
new Function("require", "IMPORT", workerData.mcsWasm.source)(createRequire(process.execPath), (url) => import(url));`;

function explained(error: unknown): unknown {
  const failure = error as NodeJS.ErrnoException & { permission?: string };
  if (failure?.permission === "WorkerThreads") failure.message += ". A pool needs --allow-worker.";
  return failure?.code === "ERR_WORKER_INIT_FAILED" ? engineRefusal("another thread", error) : error;
}

export function workerStarter(
  { process, url, worker_threads: threads }: Builtins,
  platform: Pick<Platform, "cores" | "now" | "soon" | "isPreloading">,
  source: string,
): Platform["startWorker"] {
  const ports = new Set<MessagePort>();

  /** Hands over what has arrived on a port without waiting for the event loop. */
  function drain(port: MessagePort, receive: (message: unknown) => void): void {
    for (;;) {
      let next: { message: unknown } | undefined = { message: null };
      try {
        next = threads.receiveMessageOnPort(port);
      } catch {}
      if (!next) return;
      receive(next.message);
    }
  }

  function flush(): void {
    for (const port of ports) drain(port, (message) => writeOutput(process, message));
  }

  function newWorker({ options, isBare }: WorkerPlan): [Worker, MessagePort | undefined] {
    const channel = isNode(process) ? new threads.MessageChannel() : undefined;
    const mcsWasm: Brief = { source, port: channel?.port2 };
    // A pool that a preload makes in a worker must not run that preload again.
    const isPlain = !isBare && !platform.isPreloading();
    // Unlike `eval: true`, a URL gives the worker the preloads and the globals that a file would.
    const script = new url.URL(`data:text/javascript,${encodeURIComponent(BOOTSTRAP)}`);
    const worker = new threads.Worker(script, {
      ...options,
      ...(!isPlain && { execArgv: [], env: { ...process.env, NODE_OPTIONS: "" } }),
      workerData: { mcsWasm },
      transferList: channel ? [channel.port2] : [],
    });
    return [worker, channel?.port1];
  }

  return (plan, events) => {
    let worker: Worker;
    let port: MessagePort | undefined;
    try {
      const own = plan.factory?.() as Worker | undefined;
      [worker, port] = own ? [own, undefined] : newWorker(plan);
    } catch (error) {
      throw explained(error);
    }
    let failure: unknown;
    const replies = awaitQuickReplies(platform);
    const receive = (message: unknown): void => {
      if (port && writeOutput(process, message)) return;
      replies.received();
      events.message(message as null);
    };
    const link = port ?? worker;
    link.on("message", receive).on("messageerror", () => receive(null));
    if (port) {
      if (ports.size === 0) process.on("exit", flush);
      ports.add(port);
      port.unref();
    }
    worker.on("error", (error) => {
      failure = explained(error);
    });
    worker.on("exit", (code) => {
      if (port) drain(port, receive);
      if (port && ports.delete(port) && ports.size === 0) process.off("exit", flush);
      events.exit(failure ?? new Error(`it exited with code ${code}`));
    });
    return {
      hostId: worker.threadId + 1,
      post(message, transfer) {
        link.postMessage(message, transfer as []);
        if (isNode(process) && platform.cores > 1) replies.expect();
      },
      keepAlive: (alive) => (alive ? worker.ref() : worker.unref()),
      terminate: () => void worker.terminate(),
    };
  };
}
