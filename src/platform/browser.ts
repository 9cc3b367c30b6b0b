// Pages, their workers and worklets.
//
// Bundlers and dev servers move a library's JS and leave its other files behind. So the build puts
// the core and the whole library, as one function, in one module. A worker runs that function's text.

import { badArgument } from "../errors/arguments.js";
import { McsError, messageOf } from "../errors/catalogue.js";
import { importerFrom, scriptUrl } from "./task-modules.js";
import { afterByAtomics } from "./timers.js";
import type { Platform } from "./types.js";

const REMEDY =
  "Under a content security policy, Trusted Types or a bundler that rewrites mcs-wasm, pass createWorker";

const locks: LockManager | undefined = globalThis.navigator?.locks;
const isWorker = "WorkerGlobalScope" in globalThis;

let core: Promise<WebAssembly.Module> | undefined;
let workerUrl: string | undefined;
const probed = new Set<string>();

async function unpack(packed: string): Promise<WebAssembly.Module> {
  const deflated = new Response(Uint8Array.from(atob(packed), (character) => character.charCodeAt(0)));
  const inflated = deflated.body?.pipeThrough(new DecompressionStream("deflate"));
  return WebAssembly.compile(await new Response(inflated).arrayBuffer());
}

function newWorker(librarySource: string | undefined): Worker {
  workerUrl ??= librarySource ? scriptUrl(`(${librarySource})(url=>import(url))`) : location.href;
  try {
    return new Worker(workerUrl, { type: "module", name: "mcs-wasm" });
  } catch (cause) {
    // Trusted Types, and WebKit's content security policy, refuse at once what is otherwise reported by an event.
    throw new McsError("ERR_WORKER_DIED", `${messageOf(cause)} ${REMEDY}.`, { cause });
  }
}

/** A page that is not isolated may still be allowed to, as in Electron. */
function canShareMemory(): boolean {
  try {
    const buffer = new SharedArrayBuffer(0);
    if (globalThis.crossOriginIsolated === false) new MessageChannel().port1.postMessage(buffer);
    return true;
  } catch {
    return false;
  }
}

const isNative = (fn: unknown): boolean => String(fn).includes("[native code]");

/** Captured now, they are safe from fake timers that come later. An AudioWorklet may have none of them. */
function realTime(): Pick<Platform, "now" | "after"> {
  const { performance, setTimeout, clearTimeout } = globalThis;
  const isFake = !isNative(setTimeout) && "waitAsync" in Atomics;
  return {
    now: !performance
      ? Date.now
      : isNative(performance.now)
        ? performance.now.bind(performance)
        : () => new Event("").timeStamp,
    after(milliseconds, task) {
      if (isFake) return afterByAtomics(milliseconds, task);
      const timer = setTimeout(task, milliseconds);
      return () => clearTimeout(timer);
    },
  };
}

/**
 * `terminate()` can return seconds before a worker stops. A worker holds a Web Lock for life, and
 * the browser releases that only when it really has.
 */
function whenStopped(name: string, stopped: () => void): void {
  // A page that may not use storage is refused Web Locks, and so never learns of a death.
  locks?.request(name, { mode: "shared" }, stopped).catch(() => {});
}

/** The library's own workers lack `packedCore` and `librarySource`. */
export function browserPlatform(
  load: Platform["importModule"],
  packedCore: string | undefined,
  librarySource: string | undefined,
): Platform {
  const time = realTime();
  return {
    ...time,
    cores: globalThis.navigator?.hardwareConcurrency ?? 1,
    hostId: 0,
    tickMs: 1000,
    canProbe: locks !== undefined,
    isExitCertain: true,
    startsUnattended: false,

    requireSharedMemory() {
      if (canShareMemory()) return;
      throw new McsError(
        "ERR_NOT_ISOLATED",
        "Shared memory needs a cross-origin isolated page. Serve it over HTTPS or from localhost with the headers " +
          '"Cross-Origin-Opener-Policy: same-origin" and "Cross-Origin-Embedder-Policy: require-corp", as `npx mcs-wasm serve DIR` does.',
      );
    },

    loadCore() {
      core ??= unpack(packedCore ?? "");
      return core;
    },

    read: (url) => fetch(url),
    moduleUrl: (url) => new URL(url, globalThis.document?.baseURI ?? location.href).href,
    importModule: importerFrom(load),
    clone: (value) => structuredClone(value),
    setAside: (value, transfer) => structuredClone({ value, transfer }, { transfer: transfer as [] }),

    startWorker({ factory }, events) {
      const worker = (factory?.() as Worker | undefined) ?? newWorker(librarySource);
      let joined = false;
      worker.onmessage = ({ data }) => events.message(data);
      worker.onmessageerror = () => events.message(null);
      // An error does not stop a running worker. One that comes before it has joined means that it never will.
      worker.onerror = (event) => {
        if (joined) return;
        worker.terminate();
        events.exit(new Error(`${event.message || "its script did not load"}. ${REMEDY}`));
      };
      return {
        hostId: -1,
        follow(name) {
          joined = true;
          // The worker's last messages may still be on their way when its lock is released.
          whenStopped(name, () => time.after(20, () => events.exit(new Error("it stopped"))));
        },
        post: (message, transfer = []) => worker.postMessage(message, transfer as []),
        keepAlive() {},
        terminate: () => worker.terminate(),
      };
    },

    isPreloading: () => false,

    // Every copy of the library has the worker's code. Only the one that was started as a worker obeys.
    parent: () =>
      librarySource
        ? undefined
        : {
            post: (message, transfer) => postMessage(message, { transfer: transfer as [] }),
            listen(handler) {
              addEventListener("message", ({ data }) => handler(data));
              addEventListener("messageerror", () => handler(null));
            },
            onUncaught(handler) {
              const report = (event: Event & { error?: unknown; reason?: unknown }): void => {
                event.preventDefault();
                handler(event.error ?? event.reason);
              };
              addEventListener("error", report);
              addEventListener("unhandledrejection", report);
            },
            exit: () => close(),
          },

    onExit(worker) {
      if (typeof (worker as Partial<Worker> | undefined)?.terminate !== "function")
        throw badArgument("worker", "a Worker", worker);
    },

    announce: (name) =>
      new Promise((resolve) => {
        const unknown = (): void => resolve({ probeId: 0, withdraw() {} });
        if (!locks || !isWorker) return unknown();
        locks
          .request(name, () => new Promise<void>((withdraw) => resolve({ probeId: 1, withdraw })))
          .catch(unknown);
      }),

    probe(_probeId, name, stopped) {
      if (probed.has(name)) return;
      probed.add(name);
      whenStopped(name, () => {
        probed.delete(name);
        stopped();
      });
    },

    randomise: (bytes) => void crypto.getRandomValues(bytes),

    soon(task) {
      const { port1, port2 } = new MessageChannel();
      port1.onmessage = () => {
        port1.close();
        task();
      };
      port2.postMessage(0);
    },
  };
}
