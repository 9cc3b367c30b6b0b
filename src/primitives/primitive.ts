// What every primitive has: a place in shared memory, a name, and a way to give both back.

import { type Kind, Lock, type Node, Pointer, Size, Status } from "../../assembly/layout.js";
import { badArgument, requireMilliseconds, warnOfUnknown } from "../errors/arguments.js";
import { badAddress, McsError } from "../errors/catalogue.js";
import { type AnyRuntime, type Context, contextOf } from "../thread/context.js";
import type { Core } from "../thread/core.js";
import type { WaitOptions } from "../thread/requests.js";
import type { Thread } from "../thread/thread.js";

export interface PrimitiveOptions {
  /** What `runtime.inspect()`, the profile and error messages call it. At most 200 bytes of UTF-8. */
  name?: string;
}

/** How `at` tells a constructor to use existing bytes. One object serves every call, which saves an allocation. */
const EXISTING = { name: undefined, address: 0 };

/** @internal */
export function existing(address: number): PrimitiveOptions {
  EXISTING.address = address;
  return EXISTING;
}

/** @internal */
export function isExisting(options: PrimitiveOptions | undefined): options is typeof EXISTING {
  return options === EXISTING;
}

function applyName(thread: Thread, address: number, name: string | undefined): void {
  if (name !== undefined && typeof name !== "string") throw badArgument("name", "a string", name);
  thread.setName(address, (name ?? "").slice(0, 1000));
}

/** Kept out of the constructor, which must stay small enough for engines to inline `at`. */
function allocate(thread: Thread, bytes: number, options: PrimitiveOptions | undefined): number {
  if (options !== undefined && typeof options !== "object") {
    throw badArgument("options", "{ name }. To use an address, call at(runtime, address)", options);
  }
  warnOfUnknown("A primitive", options, "name");
  const address = thread.core.mcs_alloc(bytes);
  try {
    if (options?.name !== undefined) applyName(thread, address, options.name);
  } catch (error) {
    thread.core.mcs_free(address);
    throw error;
  }
  return address;
}

export abstract class Primitive {
  /** Where it lives in `runtime.memory`. Pass this to Wasm or to `at` on another thread. */
  declare readonly address: number;
  /** @internal */
  declare readonly context: Context;
  /** @internal It has no initialiser, which engines would run as a call of its own in each `at`. */
  declare isFreed?: true;

  protected constructor(runtime: AnyRuntime, bytes: number, options: PrimitiveOptions | undefined) {
    this.context = contextOf(runtime);
    const { thread } = this.context;
    if (isExisting(options)) {
      const { address } = options;
      const isAligned =
        typeof address === "number" && address === address >>> 0 && (address & (Size.Alignment - 1)) === 0;
      if (!isAligned || address === 0 || !thread.covers(address + bytes)) throw badAddress(address);
      this.address = address;
    } else {
      this.address = allocate(thread, bytes, options);
    }
  }

  /** @internal The core, once it is certain that the address is still this primitive's. */
  get core(): Core {
    if (this.isFreed)
      throw new McsError("ERR_BAD_ADDRESS", `The lock at ${this.address} has been freed. Make a new one.`);
    return this.context.thread.core;
  }

  /** The same on every thread. */
  get name(): string | undefined {
    return this.context.thread.nameOf(this.address);
  }

  set name(name: string | undefined) {
    if (this.core) applyName(this.context.thread, this.address, name);
  }

  /** Gives its memory back, as `runtime.free(address)` does. Refused while any thread holds or awaits it. */
  free(): void {
    const { core, address } = this;
    const { thread } = this.context;
    if (this.isInUse()) {
      throw new McsError(
        "ERR_IN_USE",
        `A thread holds or awaits ${thread.describe(address)}. Free it once they are done.`,
      );
    }
    core.mcs_free(address);
    this.isFreed = true;
  }

  /** @internal Whether its gate names the thread that holds it, as a Mutex's does. */
  get hasWord(): boolean {
    return false;
  }

  /** @internal */
  isInUse(): boolean {
    return this.field(Lock.Tail) !== 0 || (this.hasWord && (this.field(Lock.Gate) & Pointer.Mask) !== 0);
  }

  /** @internal Whether any thread's node has this address in the given field. */
  isNamedIn(field: Node): boolean {
    const { thread } = this.context;
    const nodes = thread.liveRecords().flatMap((record) => [...thread.activeNodes(record)]);
    return nodes.some((node) => thread.load(node + field) >>> 0 === this.address);
  }

  /** @internal */
  takeFor(kind: Kind, milliseconds: number): boolean {
    return (
      this.core.acquire(this.address, kind, requireMilliseconds("The time", milliseconds)) === Status.Done
    );
  }

  /** @internal */
  request(role: number, options?: WaitOptions): Status | Promise<Status> {
    return this.core && this.context.requests.acquire(this.address, role, options);
  }

  /** @internal */
  field(offset: number): number {
    return this.context.thread.load(this.address + offset);
  }
}
