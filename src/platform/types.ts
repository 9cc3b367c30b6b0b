import type { FromWorker, ToWorker } from "../pool/messages.js";

/** Makes a `Worker`, of the platform's own kind, that runs `mcs-wasm/worker`. */
export type WorkerFactory = () => object;

export interface WorkerEvents {
  message(message: FromWorker): void;
  /** The worker has certainly stopped, or never started. */
  exit(cause: unknown): void;
}

/** The spawner's end of a worker. */
export interface WorkerLink {
  readonly hostId: number;
  post(message: ToWorker): void;
  /** Whether the worker keeps the process alive. */
  keepAlive(alive: boolean): void;
  /** Asks the engine to stop it. Only `exit` says that it has. */
  terminate(): void;
}

/** A worker's end. */
export interface ParentLink {
  post(message: FromWorker): void;
  listen(handler: (message: ToWorker) => void): void;
  exit(): void;
}

/** @internal All that differs between Node and browsers. */
export interface Platform {
  readonly cores: number;
  /** This thread's id as `WorkerLink.hostId` and `onExit` give it, or 0 if workers have none. */
  readonly hostId: number;
  /** How often a thread with pending async requests wakes, to stay alive and to turn its event loop. */
  readonly tickMs: number;
  /** Whether `probe` can ever tell. */
  readonly canProbe: boolean;

  requireSharedMemory(): void;
  loadCore(): Promise<WebAssembly.Module>;
  read(location: string | URL): Promise<Uint8Array | Response>;
  moduleUrl(location: string | URL): string;
  // biome-ignore lint/suspicious/noExplicitAny: a user's module can export anything
  importModule(url: string): Promise<Record<string, any>>;

  startWorker(factory: WorkerFactory | undefined, events: WorkerEvents): WorkerLink;
  parent(): ParentLink;
  /** Checks that this is a worker, and calls back when it has stopped if the platform has an event for that. */
  onExit(worker: object, stopped: (hostId: number) => void): void;
  /**
   * Lets other threads find out when this one has stopped, by the `probeId` (0 if they cannot) and
   * the name. `exiting` runs if the thread itself sees its end coming.
   */
  announce(name: string, exiting: (abrupt: boolean) => void): Promise<{ probeId: number; withdraw(): void }>;
  /** Calls back, now or later, if an announced thread has certainly stopped. It is asked again and again. */
  probe(probeId: number, name: string, stopped: () => void): void;

  randomise(bytes: Uint8Array<ArrayBuffer>): void;
  /** Runs `task` on a later turn of the event loop, without a timer's delay. */
  soon(task: () => void): void;
  unref(timer: ReturnType<typeof setTimeout>): void;
}
