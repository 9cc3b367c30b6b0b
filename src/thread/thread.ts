// One thread's place in a runtime: its record in shared memory and its instance of the core.

import {
  Ending,
  Entry,
  Thread as Field,
  Kind,
  Life,
  Limit,
  Node,
  Root,
  Status,
} from "../../assembly/layout.js";
import {
  closedError,
  engineRefusal,
  isShortage,
  type McsError,
  messageOf,
  overwrittenError,
  quote,
  statusError,
  threadLimitError,
} from "../errors/catalogue.js";
import { platform } from "../platform/current.js";
import type { Core } from "./core.js";
import { MOST_BYTES, reach, type Space } from "./memory.js";
import { shortageError } from "./shortage.js";
import { Stopping } from "./stopping.js";

/** What a thread needs to join a runtime. It is structured-cloneable. */
export interface Shared extends Space {
  id: string;
  core: WebAssembly.Module;
}

/** Tells one module's function table from another's, or one pool from another, across runtimes too. */
export function newId(): number {
  return 1 + Math.floor(Math.random() * 0x3ffffffe);
}

function canWait(words: Int32Array, index: number): boolean {
  // Firefox and WebKit let a worklet wait, which would stall the audio.
  if ("AudioWorkletGlobalScope" in globalThis) return false;
  try {
    Atomics.wait(words, index, 1, 0);
    return true;
  } catch {
    return false;
  }
}

const SETTLE_TRIES = 100;

function refusing(error: () => McsError): Core {
  return new Proxy({} as Core, {
    get() {
      throw error();
    },
  });
}

const CLOSED = refusing(() => closedError("runtime"));
const OVERWRITTEN = refusing(overwrittenError);

export class Thread {
  readonly shared: Shared;
  readonly mayBlock: boolean;
  /** After `end`, every use of it throws. */
  core: Core = CLOSED;
  record = 0;
  /** The record's `Life` word, which names this thread among all that ever use the record. */
  life = 0;
  /** The workload's function table, for sections that C hands to the core. */
  table: WebAssembly.Table | undefined;
  readonly stopping = new Stopping(this);
  /** The last error that only told of another's end or failure. It is no fault of the Wasm that it unwinds. */
  interruption: unknown;
  #words: Int32Array;
  /** The size of `#words`. Engines are slow to read a typed array's own. */
  #bytes: number;

  /** Use `join`. Only the sanitizer looks on without a record. */
  constructor(shared: Shared, blocking: boolean) {
    this.shared = shared;
    this.#words = new Int32Array(shared.memory.buffer);
    this.#bytes = this.#words.byteLength;
    this.mayBlock = blocking && canWait(this.#words, 0);
  }

  /** Joins a runtime. Its first thread passes the settings, and lays out the region. */
  static async join(shared: Shared, blocking: boolean, settings?: [Root, number][]): Promise<Thread> {
    const thread = new Thread(shared, blocking);
    // The core reads its identity from an import, so it takes an instance without one to get one.
    const bootstrap = await thread.#instantiate();
    if (settings) {
      bootstrap.initRegion(shared.root, shared.rootBytes);
      for (const [field, value] of settings) thread.store(shared.root + field, value);
      thread.store(shared.fence, Limit.Signature);
    }
    thread.requireIntact();
    thread.record = bootstrap.join(shared.root, thread.mayBlock, platform.hostId);
    if (thread.record === 0)
      throw thread.load(shared.root + Root.ThreadCount) < Limit.Threads
        ? shortageError(shared, Field.Bytes)
        : threadLimitError();
    // If it ends along with the thread that started it, only a probe will tell.
    thread.store(thread.record + Field.ProbeId, platform.probeId ?? 0);
    thread.life = thread.load(thread.record + Field.Life);
    thread.core = await thread.#instantiate();
    thread.core.mcs_set_name(thread.record, 0, 0);
    thread.core.reap();
    return thread;
  }

  /** Leaves a free record for a thread that is yet to start, when the memory may be full or a block in its way. */
  reserveRecord(): void {
    const record = this.core.join(this.shared.root, false, 0);
    if (record === 0) return;
    this.core.declareDead(record, this.load(record + Field.Life));
    this.core.reap();
  }

  async #instantiate(): Promise<Core> {
    const imports = {
      env: { memory: this.shared.memory },
      // Every user of the core has the same workload, so they may run each other's sections.
      mcs: this.imports(this.shared.root, (node) => this.core.serve(node)),
    };
    const instance = await WebAssembly.instantiate(this.shared.core, imports).catch((cause: unknown) => {
      throw isShortage(cause) ? engineRefusal("an instance of the core", cause) : cause;
    });
    return instance.exports as unknown as Core;
  }

  /** @internal The functions and values of assembly/host.ts. */
  imports(moduleId: number, serve: (node: number, index: number) => void): WebAssembly.ModuleImports {
    return {
      thread: this.record,
      moduleId,
      now: platform.now,
      reach: (pages: number) => reach(this.shared, pages),
      section: (index: number, argument: number) => this.callTable(index, argument),
      fail: (status: Status, address: number, detail: number) => {
        const error = this.#errorFor(status, address >>> 0, detail >>> 0);
        if (status === Status.Closed || status === Status.TeamBroken) this.interruption = error;
        this.stopping.notice();
        throw error;
      },
      guard: (node: number, index: number) => {
        try {
          serve(node, index);
          return 0;
        } catch (error) {
          return this.#storeFailure(error);
        }
      },
    };
  }

  callTable(index: number, argument: number): void {
    if (!this.table) throw new Error("the module exports no function table; link it with --export-table");
    this.table.get(index)(argument);
  }

  #errorFor(status: Status, address: number, detail: number): McsError {
    if (status === Status.OutOfMemory) return shortageError(this.shared, detail);
    let reason: number | string = detail;
    if (status === Status.SectionFailed) {
      reason = detail > 1 ? this.readText(detail) : "the thread that was running it failed";
      if (detail > 1) this.core.mcs_free(detail);
    }
    const noun =
      status === Status.BarrierBroken ? "barrier" : status === Status.BadCount ? "primitive" : "lock";
    return statusError(status, address, this.record ? this.describe(address, noun) : "", reason);
  }

  /** Leaves an error's message in shared memory, for the thread whose section raised it. */
  #storeFailure(error: unknown): number {
    try {
      return this.writeText(messageOf(error).slice(0, 1000));
    } catch {
      return 1;
    }
  }

  /** A view that covers `address`, even if another thread has grown the memory. */
  words(address: number): Int32Array {
    if (address >>> 2 >= this.#words.length) {
      reach(this.shared, 0);
      this.#words = new Int32Array(this.shared.memory.buffer);
      this.#bytes = this.#words.byteLength;
    }
    return this.#words;
  }

  /** Whether the memory has this many bytes. */
  covers(end: number): boolean {
    return end <= this.#bytes || end <= this.words(Math.min(end, 2 ** 32) - 1).byteLength;
  }

  load(address: number): number {
    return Atomics.load(this.words(address), address >>> 2);
  }

  store(address: number, value: number): void {
    Atomics.store(this.words(address), address >>> 2, value);
  }

  /** A field of this thread's own record. */
  get(field: Field): number {
    return this.load(this.record + field);
  }

  set(field: Field, value: number): void {
    if (!this.ended) this.store(this.record + field, value);
  }

  /** Why its waits are to end, or 0. */
  get ending(): Ending {
    return this.ended ? Ending.Pool : this.get(Field.Closing);
  }

  /** Allocates a byte count followed by UTF-8. The conversions avoid `TextEncoder`, which a worklet may lack. */
  writeText(text: string): number {
    const utf8 = unescape(encodeURIComponent(text.replace(/\p{Surrogate}/gu, "\ufffd")));
    const block = this.core.mcs_alloc(4 + utf8.length);
    const bytes = Array.from(utf8, (character) => character.charCodeAt(0));
    new Uint8Array(this.words(block + 4 + bytes.length).buffer).set(bytes, block + 4);
    this.store(block, bytes.length);
    return block;
  }

  readText(block: number): string {
    // A name can be replaced while it is read, so neither its length nor its bytes are trusted.
    const length = Math.min(this.load(block) >>> 0, 4000);
    const bytes = new Uint8Array(this.words(block + 4 + length).buffer).subarray(
      block + 4,
      block + 4 + length,
    );
    const latin1 = String.fromCharCode(...bytes);
    try {
      return decodeURIComponent(escape(latin1));
    } catch {
      return latin1;
    }
  }

  nameOf(address: number): string | undefined {
    const entry = this.core.entryOf(address, false);
    const name = entry && this.load(entry + Entry.Name);
    return name > 0 && this.covers(name + 4) ? this.readText(name) : undefined;
  }

  setName(address: number, name: string): void {
    const text = this.writeText(name);
    try {
      this.core.mcs_set_name(address, text + 4, this.load(text));
    } finally {
      this.core.mcs_free(text);
    }
  }

  /** How messages refer to a primitive. */
  describe(address: number, noun = "lock"): string {
    const name = this.nameOf(address);
    return name === undefined ? `the ${noun} at ${address}` : `the ${noun} ${quote(name)}`;
  }

  /** Every record, in use or not. */
  *records(): Generator<number> {
    this.requireIntact();
    for (
      let record = this.load(this.shared.root + Root.Threads);
      record;
      record = this.load(record + Field.Older)
    )
      yield record;
  }

  /** The records that a live thread is using. */
  liveRecords(): number[] {
    return [...this.records()].filter((record) => (this.load(record + Field.Life) & Life.Mask) === Life.Live);
  }

  /** A record's nodes that are in use. */
  *activeNodes(record: number): Generator<number> {
    for (let node = record; node; node = this.load(node + Node.Sibling)) {
      if (this.load(node + Node.Role) & Kind.Mask) yield node;
    }
  }

  /** A block that lasts as long as the thread, with any contents. */
  allocateOwned(bytes: number): number {
    const block = bytes < MOST_BYTES ? this.core.allocateOwned(bytes) : 0;
    if (block === 0) throw shortageError(this.shared, bytes);
    return block;
  }

  /** Once something has written over the runtime's records, no code may follow their pointers. */
  #isIntact(): boolean {
    const { root, fence } = this.shared;
    const words = this.words(root);
    if (words[root >>> 2] !== Limit.Signature || words[fence >>> 2] !== Limit.Signature)
      this.core = OVERWRITTEN;
    return this.core !== OVERWRITTEN;
  }

  requireIntact(): void {
    if (!this.#isIntact()) throw overwrittenError();
  }

  get ended(): boolean {
    return this.core === CLOSED || !this.#isIntact();
  }

  /**
   * Lets go of every lock and gives up the record. A lock that is held gets the mark of a dead holder.
   * With `stillRunning`, code on this thread may yet touch its stack or heap, so the record is left
   * for whoever sees the thread stop.
   */
  end(abrupt: boolean, stillRunning = false): void {
    if (this.ended) return;
    const { core, record } = this;
    this.core = CLOSED;
    // Another thread may still be running a section of ours. The reaper finishes whatever is left.
    for (let tries = this.mayBlock ? SETTLE_TRIES : 0; !core.settle(record, abrupt) && tries > 0; tries--) {
      Atomics.wait(this.words(record), (record + Field.Life) >>> 2, this.life, 1);
    }
    if (!stillRunning) core.declareDead(record, this.life);
  }
}
