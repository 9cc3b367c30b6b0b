// Puts what the engine finds into words, while the locks' names and the stack are still there to read.

import { Thread as Field, Kind } from "../../../../assembly/layout.js";
import { kindName, threadInfo, threadText } from "../../../diagnostics/inspect.js";
import type { Thread } from "../../../thread/thread.js";
import { Block, Cell, HoldSet, Key, Shared, Trace, Variable, Watched } from "../assembly/layout.js";
import type { Deed, Frame, HeldLock, RawAccess, Region, Who } from "../events.js";
import type { Engine } from "./engine.js";
import { isStandardStream, isTearingDown } from "./harmless.js";
import { observe } from "./observer.js";
import type { Session } from "./session.js";
import { currentStack } from "./stack.js";

/** Where no block is known: how far below a stack pointer a leaf's frame may lie, and how far above it the callers'. */
const LEAF_BYTES = 4096;
const CALLERS_BYTES = 65536;

export class Describer {
  readonly #session: Session;
  readonly #space: number;
  readonly #memory: WebAssembly.Memory | undefined;
  readonly #engine: () => Engine;
  #observer: Thread | undefined;
  #hasDoubted = false;

  constructor(session: Session, space: number, memory: WebAssembly.Memory | undefined, engine: () => Engine) {
    this.#session = session;
    this.#space = space;
    this.#memory = memory;
    this.#engine = engine;
  }

  get root(): number {
    return this.#session.load(Shared.Roots + this.#space * 4);
  }

  get runtime(): Thread | undefined {
    if (this.#memory && this.root)
      this.#observer ??= observe(this.#session.common.core, this.#memory, this.root);
    return this.#observer;
  }

  /** As `inspect()` calls it, if it has a record. Otherwise by Node's `threadId`. */
  threadName(thread: number): string {
    const session = this.#session;
    const record =
      session.of(thread, Watched.Memory) === this.#space ? session.of(thread, Watched.Record) : 0;
    const { runtime } = this;
    // The record may have passed to another thread, and the static library's have no `HostId`.
    if (record && runtime?.load(record + Field.HostId) === session.of(thread, Watched.HostId) + 1)
      return threadText(threadInfo(runtime, record));
    return session.who(thread).name;
  }

  #who(thread: number, clock?: number): Who {
    const present = this.#session.who(thread);
    return { ...present, name: this.threadName(thread), clock: clock ?? present.clock };
  }

  /** A trace's steps, from the innermost. */
  #steps(trace: number): number[] {
    const steps: number[] = [];
    for (let at = trace; at !== 0; ) {
      const entry = Shared.TraceTable + at * Trace.Bytes;
      steps.push(this.#session.load(entry + Trace.Step));
      at = this.#session.load(entry + Trace.Earlier);
    }
    return steps;
  }

  #frames(trace: number): Frame[] {
    return this.#steps(trace).flatMap((site) => (site & Trace.Holding ? [] : { site }));
  }

  #allocation(block: number): Deed | undefined {
    const known = this.#engine().blockAt(block) >>> 0;
    const trace = this.#session.load(known + Block.AllocatedAt);
    const thread = this.#who(this.#session.load(known + Block.AllocatedBy) & 0xffff);
    return trace ? { thread, stack: this.#frames(trace) } : undefined;
  }

  #locks(holdSet: number): HeldLock[] {
    if (holdSet === 0) return [];
    const field = (offset: HoldSet): number =>
      this.#session.load(Shared.HoldSetTable + holdSet * HoldSet.Bytes + offset);
    const [address, kind] = [field(HoldSet.Address), field(HoldSet.Kind)];
    const name = this.runtime?.nameOf(address);
    const key = this.#session.load(field(HoldSet.Primitive) + Variable.Key);
    const theirs = key & Key.Built ? "C++ mutex" : kind === Kind.Mutex ? "pthread mutex" : "pthread rwlock";
    const lock = {
      serial: field(HoldSet.Serial),
      address,
      kind: key === Key.Primitive ? kindName(kind) : theirs,
      name,
      isRead: kind === Kind.Read,
      isStatic: this.#engine().isStatic(address) !== 0,
    };
    return [...this.#locks(field(HoldSet.Earlier)), lock];
  }

  #access(site: number, cell: number, trace: number, thread: Who): RawAccess {
    const [last = 0] = this.#steps(trace);
    return {
      site,
      isWrite: (cell & Cell.Write) !== 0,
      isFree: (cell & Cell.Free) !== 0,
      thread,
      locks: this.#locks(last & Trace.Holding ? last - Trace.Holding : 0),
      stack: [{ site }, ...this.#frames(trace)],
    };
  }

  /** Its stack has the frames of JS too. */
  #present(site: number, cell: number, trace: number): RawAccess {
    return { ...this.#access(site, cell, trace, this.#who(this.#session.thread)), stack: currentStack() };
  }

  #region(address: number): Region {
    const session = this.#session;
    const block = this.#engine().blockAround(address) >>> 0;
    const bytes = this.#engine().lastBlockBytes() >>> 0;
    const isStatic = this.#engine().isStatic(address) || (block === 0 && address < this.root);
    for (let thread = 0; thread < session.threads && !isStatic; thread++) {
      const pointer = session.of(thread, Watched.StackPointer);
      const isOwn = block
        ? pointer > block && pointer <= block + bytes
        : address >= pointer - LEAF_BYTES &&
          address < pointer + CALLERS_BYTES &&
          !this.#engine().blockAround(pointer - 1) &&
          !this.#engine().blockAround(address + 4);
      if (pointer && isOwn) return { kind: "stack", thread: this.threadName(thread) };
    }
    return isStatic
      ? { kind: "static data" }
      : block
        ? { kind: "heap block", address: block, bytes, allocated: this.#allocation(block) }
        : { kind: "heap" };
  }

  race(
    address: number,
    site: number,
    cell: number,
    trace: number,
    otherSite: number,
    otherCell: number,
    otherTrace: number,
    otherClock: number,
  ): void {
    const session = this.#session;
    const [access, region] = [this.#present(site, cell, trace), this.#region(address >>> 0)];
    if (isTearingDown(access.stack ?? [])) session.count(Shared.TearDowns);
    if (session.load(Shared.TearDowns) || session.of(session.thread, Watched.IsTerminated)) return;
    if (this.#memory && region.kind === "static data" && isStandardStream(this.#memory, address)) return;
    session.log({
      type: otherCell & Cell.Freed ? "use after free" : "race",
      address: address >>> 0,
      region,
      access,
      earlier: this.#access(
        otherSite,
        otherCell,
        otherTrace,
        this.#who(otherCell >>> Cell.ThreadShift, otherClock >>> 0),
      ),
    });
  }

  trespass(address: number, site: number, cell: number, trace: number, owner: number): void {
    const access = this.#present(site, cell, trace);
    this.#session.log({ type: "trespass", address: address >>> 0, access, owner: this.threadName(owner) });
  }

  started(block: number, clock: number): void {
    const created = this.#allocation(block >>> 0);
    if (created)
      this.#session.log({ type: "thread", thread: this.#who(this.#session.thread, clock >>> 0), created });
  }

  doubt(): void {
    if (!this.#hasDoubted) this.#session.log({ type: "doubt" });
    this.#hasDoubted = true;
  }

  ordered(holdSet: number): void {
    const thread = this.#who(this.#session.thread);
    this.#session.log({
      type: "order",
      memory: this.#space,
      locks: this.#locks(holdSet),
      thread,
      stack: currentStack(),
    });
  }
}
