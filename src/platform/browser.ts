// Pages, their workers and worklets.
//
// Bundlers and dev servers move a library's JS and leave its other files behind. So the build puts
// the core and the whole library, as one function, in one module. A worker runs that function's text.

import { badArgument } from "../errors/arguments.js";
import { McsError, messageOf } from "../errors/catalogue.js";
import type { FromWorker } from "../pool/messages.js";
import type { Platform } from "./types.js";

// The parameters of that function: see scripts/build-browser.mjs.
declare const IMPORT_MODULE: Platform["importModule"];
/** The core, deflated and in base 64. The library's own workers lack it, and are handed the compiled core. */
declare const PACKED_CORE: string | undefined;
/** What the library's own workers run. They lack it too. */
declare const WORKER_SOURCE: string | undefined;

const REMEDY = "Under a content security policy or a bundler that rewrites mcs-wasm, pass createWorker";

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

function newWorker(): Worker {
  workerUrl ??= WORKER_SOURCE
    ? URL.createObjectURL(new Blob([WORKER_SOURCE], { type: "text/javascript" }))
    : location.href;
  try {
    return new Worker(workerUrl, { type: "module", name: "mcs-wasm" });
  } catch (cause) {
    // WebKit refuses at once what the others report by an event.
    throw new McsError("ERR_WORKER_DIED", `${messageOf(cause)} ${REMEDY}.`, { cause });
  }
}

/**
 * `terminate()` can return seconds before a worker stops. A worker holds a Web Lock for life, and
 * the browser releases that only when it really has.
 */
function whenStopped(name: string, stopped: () => void): void {
  // A page that may not use storage is refused Web Locks, and so never learns of a death.
  locks?.request(name, { mode: "shared" }, stopped).catch(() => {});
}

export const platform: Platform = {
  cores: globalThis.navigator?.hardwareConcurrency ?? 1,
  hostId: 0,
  tickMs: 1000,
  canProbe: locks !== undefined,

  requireSharedMemory() {
    if (globalThis.crossOriginIsolated !== false && typeof SharedArrayBuffer !== "undefined") return;
    throw new McsError(
      "ERR_NOT_ISOLATED",
      "Shared memory needs a cross-origin isolated page. Serve it over HTTPS or from localhost with the headers " +
        '"Cross-Origin-Opener-Policy: same-origin" and "Cross-Origin-Embedder-Policy: require-corp", as `npx mcs-wasm serve DIR` does.',
    );
  },

  loadCore() {
    if (!PACKED_CORE)
      throw new McsError("ERR_BAD_ARGUMENT", 'Import Runtime from "mcs-wasm" to create one here.');
    core ??= unpack(PACKED_CORE);
    return core;
  },

  read: (url) => fetch(url),
  moduleUrl: (url) => new URL(url, globalThis.document?.baseURI ?? location.href).href,
  importModule: (url) =>
    IMPORT_MODULE(url).catch((error) => {
      // WebKit does not say which module, and no engine does for one that fails to parse.
      if (error instanceof TypeError || error instanceof SyntaxError) error.message += ` (in ${url})`;
      throw error;
    }),

  startWorker(factory, events) {
    const worker = (factory ?? newWorker)() as Worker;
    let joined = false;
    worker.onmessage = ({ data }: MessageEvent<FromWorker>) => {
      if (data?.type === "mcs:joined") {
        joined = true;
        // The worker's last messages may still be on their way when its lock is released.
        whenStopped(data.lifeName, () => setTimeout(events.exit, 20, new Error("it stopped")));
      }
      events.message(data);
    };
    // An error does not stop a running worker. One that comes before it has joined means that it never will.
    worker.onerror = (event) => {
      if (joined) return;
      worker.terminate();
      events.exit(new Error(`${event.message || "its script did not load"}. ${REMEDY}`));
    };
    return {
      hostId: -1,
      post: (message) => worker.postMessage(message),
      keepAlive() {},
      terminate: () => worker.terminate(),
    };
  },

  parent: () => ({
    post: (message) => postMessage(message),
    listen(handler) {
      // Every copy of the library has the worker's code. Only the one that was started as a worker obeys.
      if (!WORKER_SOURCE) addEventListener("message", ({ data }) => handler(data));
    },
    exit: () => close(),
  }),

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

  unref() {},
};
