import { Thread as Field, type Root } from "../assembly/layout.js";
import { describeHolder, type Inspection, inspect } from "./diagnostics/inspect.js";
import { type LockProfile, readProfile } from "./diagnostics/profile.js";
import { badArgument, requireInteger, warnOfUnknown } from "./errors/arguments.js";
import { closedError, McsError } from "./errors/catalogue.js";
import { brand, isA, isLocation } from "./errors/realms.js";
import { platform } from "./platform/current.js";
import type { WorkerFactory } from "./platform/types.js";
import { WorkerPool } from "./pool/pool.js";
import type { Joined } from "./pool/serve.js";
import type { AnyTasks, Pool, SpawnOptions } from "./pool/types.js";
import { type Team, teamOf } from "./primitives/team.js";
import { type ArraySource, type ArrayType, allocate, blockOf, newArray } from "./thread/arrays.js";
import { CONTEXT, type Context } from "./thread/context.js";
import { announce, Deaths } from "./thread/deaths.js";
import { adoptMemory, createMemory, type MemoryOptions, settingsOf, type Tuning } from "./thread/memory.js";
import { Requests } from "./thread/requests.js";
import { type Shared, Thread } from "./thread/thread.js";
import { Turns } from "./thread/turns.js";
import { compileWorkload, type WasmSource, type Workload } from "./workload/compile.js";
import type { Imports } from "./workload/imports.js";
import { type Exports, type Instance, instantiateWorkload } from "./workload/instantiate.js";

export interface AttachOptions {
  /** What `inspect()` and error messages call this thread. */
  name?: string;
  /** With false, blocking calls on this thread throw `ERR_CANNOT_BLOCK`, as on a page's main thread. */
  blocking?: boolean;
  /**
   * The workload's own imports: the URL or path of a JS module whose default export is an imports
   * object, or a function from the runtime to one. That reaches every worker. An object or a
   * function given here serves this thread alone.
   */
  imports?: string | URL | Imports | ((runtime: Runtime) => Imports | Promise<Imports>);
  /** Makes the library's workers, under a strict content security policy. Each must run `mcs-wasm/worker`. */
  createWorker?: WorkerFactory;
}

export interface RuntimeOptions extends AttachOptions, MemoryOptions, Tuning {
  /** The workload. Without one, the runtime serves JS alone. */
  wasm?: WasmSource;
}

const ATTACH_OPTIONS = "name, blocking, imports, createWorker";
const CREATE_OPTIONS = `wasm, memoryBytes, maxMemoryBytes, memory, region, spinLimit, passLimit, profile, ${ATTACH_OPTIONS}`;

declare const opaque: unique symbol;

/** Post it to a worker and pass it to `Runtime.attach` there. Its contents are private. */
export interface RuntimeHandle {
  readonly [opaque]: true;
}

/** What a `RuntimeHandle` really holds. */
interface Handle {
  shared: Shared;
  workload?: Workload;
  importsUrl?: string;
}

const JOINED = Symbol.for("mcs-wasm.runtimes");

/** The runtimes that this thread has joined, shared by every copy of the library that it has loaded. */
const joined: Map<string, { deref(): Runtime | Promise<Runtime> | undefined }> =
  Reflect.get(globalThis, JOINED) ?? new Map();
Reflect.set(globalThis, JOINED, joined);

/** A worker's copy of the library has no core of its own. */
let lentCore: WebAssembly.Module | undefined;

/** One thread's view of a shared memory, its locks and its workload. */
export class Runtime<E = Exports> {
  readonly memory: WebAssembly.Memory;
  /** In a task, the workers of its `runAll`. */
  readonly team: Team;
  /** @internal */
  readonly [CONTEXT]: Context;
  readonly #handle: Handle;
  readonly #createWorker: WorkerFactory | undefined;
  readonly #pools = new Set<WorkerPool>();
  /** @internal The workload on this thread. */
  instance: Instance | undefined;
  #exports = Object.create(null) as E;
  #announced: () => void = () => {};

  private constructor(handle: Handle, thread: Thread, createWorker?: WorkerFactory) {
    this.memory = handle.shared.memory;
    this.team = teamOf(thread);
    const requests = new Requests(thread, (address, node) => describeHolder(thread, address, node));
    this[CONTEXT] = { thread, requests, deaths: new Deaths(thread), turns: new Turns(thread) };
    this.#handle = handle;
    this.#createWorker = createWorker;
  }

  /** Makes a shared memory, or adopts one, and loads the workload on this thread. */
  static async create<E = Exports>(options: RuntimeOptions = {}): Promise<Runtime<E>> {
    if (!isA(options, "Object")) throw badArgument("options", "an object such as { wasm }", options);
    warnOfUnknown("Runtime.create()", options, CREATE_OPTIONS);
    platform.requireSharedMemory();
    const settings = settingsOf(options, platform.cores);
    const [core, workload] = await Promise.all([
      lentCore ?? platform.loadCore(),
      options.wasm === undefined ? undefined : compileWorkload(options.wasm),
    ]);
    const space = (options.memory ? adoptMemory : createMemory)(options, workload);
    const id = Math.random().toString(36).slice(2) + Date.now().toString(36);
    const { imports } = options;
    const importsUrl = isLocation(imports) ? platform.moduleUrl(imports) : undefined;
    const runtime = await Runtime.#start(
      { shared: { ...space, id, core }, workload, importsUrl },
      options,
      settings,
    );
    // Weak, so that a runtime that its maker has dropped does not keep its memory.
    joined.set(id, new WeakRef(runtime));
    return runtime as Runtime<E>;
  }

  /** Joins a runtime from another thread. Attaching again on the same thread returns the same object. */
  static async attach<E = Exports>(handle: RuntimeHandle, options: AttachOptions = {}): Promise<Runtime<E>> {
    const inner = handle as unknown as Handle | undefined;
    if (!inner || !isA(inner.shared?.memory, "WebAssembly.Memory")) {
      throw badArgument("handle", "runtime.handle, from another thread", handle);
    }
    if (!(options as JoinOptions).onRecord) warnOfUnknown("Runtime.attach()", options, ATTACH_OPTIONS);
    const { id } = inner.shared;
    let runtime = joined.get(id)?.deref();
    if (!runtime) {
      const starting = Runtime.#start(inner, options);
      joined.set(id, { deref: () => starting });
      starting.catch(() => joined.delete(id));
      runtime = starting;
    }
    return runtime as Runtime<E> | Promise<Runtime<E>>;
  }

  static async #start(handle: Handle, options: AttachOptions, settings?: [Root, number][]): Promise<Runtime> {
    const thread = await Thread.join(handle.shared, options.blocking !== false, settings);
    const runtime = new Runtime(handle, thread, options.createWorker);
    try {
      runtime.#announced = await announce(thread);
      if (options.name !== undefined) thread.setName(thread.record, String(options.name));
      (options as JoinOptions).onRecord?.(thread);
      if (handle.workload) {
        const given = options.imports ?? handle.importsUrl;
        const source = isLocation(given)
          ? (await platform.importModule(platform.moduleUrl(given), (options as JoinOptions).library)).default
          : given;
        const imports = typeof source === "function" ? await source(runtime) : source;
        const mcs = { mcs_report: () => console.error(String(inspect(thread))) };
        const all = { ...imports, mcs };
        runtime.instance = await instantiateWorkload(handle.workload, thread, all, Boolean(settings));
        runtime.#exports = runtime.instance.exports;
      }
      return runtime;
    } catch (error) {
      await runtime.close();
      throw error;
    }
  }

  /** The workload's exports on this thread. Strings and arrays are copied in and out, unless they are `Shared`. */
  get exports(): E {
    return this.#exports;
  }

  get handle(): RuntimeHandle {
    return this.#handle as unknown as RuntimeHandle;
  }

  /** This thread's place in its pool, from 0. It is -1 on a thread that is not a pool's. */
  get workerIndex(): number {
    return this[CONTEXT].thread.get(Field.WorkerIndex);
  }

  /** How many workers this thread's pool has. It is 0 on a thread that is not a pool's. */
  get poolSize(): number {
    return this[CONTEXT].thread.get(Field.PoolSize);
  }

  /** In a task, fires when that task is being stopped or its pool is closing. Elsewhere it never does. */
  get signal(): AbortSignal {
    return this[CONTEXT].thread.stopping.signal;
  }

  /** Returns the address of zeroed shared memory, aligned to 64 bytes. Any thread may free it. */
  alloc(bytes: number): number {
    return allocate(this[CONTEXT].thread, requireInteger("bytes", bytes, 0, Infinity));
  }

  /** A typed array on the shared memory, with these values or this many zeros. Tasks get it, and its subarrays, by reference. */
  array<View extends ArrayBufferView>(Type: ArrayType<View>, source: ArraySource): View {
    return newArray(this[CONTEXT].thread, Type, source);
  }

  /** Frees what `alloc` or `array` returned, on any thread. */
  free(block: number | ArrayBufferView): void {
    const { thread } = this[CONTEXT];
    const address = ArrayBuffer.isView(block) ? blockOf(thread, block) : block;
    if (address !== address >>> 0) {
      throw new McsError(
        "ERR_BAD_ADDRESS",
        `${String(address)} is no address. Pass one that runtime.alloc() returned.`,
      );
    }
    thread.core.mcs_free(address);
  }

  /** Starts a pool of workers, and resolves once every one is ready. */
  async spawn<Tasks = AnyTasks>(options: SpawnOptions = {}): Promise<Pool<Tasks>> {
    const context = this[CONTEXT];
    if (context.requests.isClosed) throw closedError("runtime");
    if (typeof options !== "object") throw badArgument("options", "an object such as { threads }", options);
    const pool = new WorkerPool(
      context,
      this.#handle,
      { createWorker: this.#createWorker, ...options },
      this.#pools,
    );
    await pool.started;
    return pool as Pool<Tasks>;
  }

  /**
   * Protects the locks from the death of a worker of your own, before or after it attaches. The
   * promise resolves once that holds even while this thread is blocked.
   */
  watch(worker: object): Promise<void> {
    const { thread, deaths } = this[CONTEXT];
    if (thread.ended) throw closedError("runtime");
    platform.onExit(worker, (hostId) => {
      deaths.exited(hostId);
      deaths.unwatch();
    });
    return deaths.watch(this.#createWorker);
  }

  /** Each held or awaited primitive with its holder and waiters, and any deadlock. It never blocks. */
  inspect(): Inspection {
    return inspect(this[CONTEXT].thread);
  }

  /** The counters of each primitive, longest wait first. Needs `Runtime.create({ profile: true })`. */
  profile(): LockProfile[] {
    return readProfile(this[CONTEXT].thread);
  }

  /** Closes this thread's pools, rejects its async waits and leaves the runtime. Other threads go on. */
  async close(): Promise<void> {
    const { thread, requests, deaths } = this[CONTEXT];
    requests.close();
    if (this.#pools.size > 0) await Promise.all([...this.#pools].map((pool) => pool.close()));
    if (thread.ended) return;
    deaths.unwatch(true);
    thread.end(false);
    this.#announced();
    joined.delete(thread.shared.id);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

brand(Runtime, "runtime");

/** See `Host` in pool/serve.ts. */
interface JoinOptions extends AttachOptions {
  onRecord?(thread: Thread): void;
  library?: object;
}

/** @internal */
export async function joinAsWorker(handle: unknown, options: JoinOptions): Promise<Joined> {
  lentCore = (handle as Handle).shared.core;
  const runtime = await Runtime.attach(handle as RuntimeHandle, options);
  return { runtime, instance: runtime.instance };
}
