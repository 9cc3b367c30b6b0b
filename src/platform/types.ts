/** Makes a `Worker`, of the platform's own kind, that runs `mcs-wasm/worker`. */
export type WorkerFactory = () => object;

/** As for a `Worker` of `node:worker_threads`. Browsers have no use for them. */
export interface WorkerOptions {
  execArgv?: string[];
  env?: Record<string, string | undefined>;
  resourceLimits?: {
    maxYoungGenerationSizeMb?: number;
    maxOldGenerationSizeMb?: number;
    codeRangeSizeMb?: number;
    stackSizeMb?: number;
  };
}

export interface WorkerPlan {
  factory: WorkerFactory | undefined;
  options?: WorkerOptions;
  /** It runs only the library's own code, and so none of the program's preloads. */
  isBare?: boolean;
}

export interface WorkerEvents<Message> {
  /** It is `null` if the message could not be read, and may be anything that other code has posted. */
  message(message: Message | null): void;
  /** The worker has stopped, or never started. See `Platform.isExitCertain`. */
  exit(cause: unknown): void;
}

/** The spawner's end of a worker. */
export interface WorkerLink<Message> {
  readonly hostId: number;
  post(message: Message, transfer?: readonly object[]): void;
  /** The worker has announced itself by this name. Where there is no exit event, that is how its end is known. */
  follow?(name: string): void;
  /** Whether the worker keeps the process alive. */
  keepAlive(alive: boolean): void;
  /** Asks the engine to stop it. Only `exit` says that it has. */
  terminate(): void;
}

/** A worker's end. */
export interface ParentLink<In, Out> {
  post(message: Out, transfer?: readonly object[]): void;
  /** The handler gets what `WorkerEvents.message` does. */
  listen(handler: (message: In | null) => void): void;
  /** The handler gets the errors that no code catches, and the number of the task that caused each if that is known. */
  onUncaught(handler: (error: unknown, task?: number, isRejection?: boolean) => void): void;
  /** Runs a JS task, so that errors of its own can be told from others. */
  within?<T>(task: number, run: () => T): T;
  /** The number of the task whose code is running, which may have ended. */
  caller?(): number | undefined;
  unwrap?(value: unknown): unknown;
  /** After a task. If the next message is likely to come at once, waits for it awake and hands it over. */
  linger?(handler: (message: In | null) => void): void;
  exit(): void;
}

/** A value that is ready to post. The worker gets it back with `ParentLink.unwrap`. */
export interface Parcel {
  value: unknown;
  transfer?: readonly object[];
  /** For one that will never be posted. */
  discard?(): void;
}

/** Stops a timer. */
export type Cancel = () => void;

/** @internal All that differs between Node and browsers. */
export interface Platform {
  readonly cores: number;
  /** This thread's id as `WorkerLink.hostId` and `onExit` give it, or 0 if workers have none. */
  readonly hostId: number;
  /** The `probeId` of `announce`, where it holds even before that is called. */
  readonly probeId?: number;
  /** How often a thread with pending async requests wakes, to stay alive and to turn its event loop. */
  readonly tickMs: number;
  /** Whether `probe` can ever tell. */
  readonly canProbe: boolean;
  /** False where a worker that was terminated may still run after its exit event. */
  readonly isExitCertain: boolean;
  /** Whether a new worker gets going while its spawner is blocked. */
  readonly startsUnattended: boolean;

  requireSharedMemory(): void;
  loadCore(): Promise<WebAssembly.Module>;
  read(location: string | URL): Promise<Uint8Array | Response>;
  moduleUrl(location: string | URL): string;
  /** `library` is what the module gets for "mcs-wasm" if the engine cannot find that. */
  // biome-ignore lint/suspicious/noExplicitAny: a user's module can export anything
  importModule(url: string, library?: object): Promise<Record<string, any>>;
  clone<T>(value: T): T;
  /** Copies a value now, and moves what is in `transfer`, to be posted later. */
  setAside(value: unknown, transfer?: readonly object[]): Parcel;

  startWorker<To, From>(plan: WorkerPlan, events: WorkerEvents<From>): WorkerLink<To>;
  /** True in one of the library's workers, while it runs the program's preloads. */
  isPreloading(): boolean;
  /** Unless this thread was started as one of the library's workers, there is none. */
  parent<In, Out>(): ParentLink<In, Out> | undefined;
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
  // Time is real here, whatever fake timers a test has installed.
  now(): number;
  /** An `idle` timer does not keep the process alive. */
  after(milliseconds: number, task: () => void, idle?: boolean): Cancel;
  /** Runs `task` on a later turn of the event loop, without a timer's delay. */
  soon(task: () => void): void;
}
