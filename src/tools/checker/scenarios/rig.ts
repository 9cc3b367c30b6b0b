// Sets the scene for a scenario on core.wasm, by running the core's own set-up code in the interpreter.

import { Kind, Limit, Lock, Node, Root, Stage, Thread } from "../../../../assembly/layout.js";
import { type Access, call, type Phase, type Request, type Script } from "../engine/actions.js";
import type { Program } from "../engine/decode.js";
import type { ThreadPlan } from "../engine/machine.js";
import { Memory } from "../engine/memory.js";
import { type Model, type Monitor, runAlone, type Threads, Violation } from "../engine/model.js";
import { hostImports } from "../host.js";
import { Cells, threadName } from "../properties/ghosts.js";
import { PROPERTY } from "../properties/names.js";
import type { RecordInfo } from "../properties/records.js";
import { Tidiness } from "../properties/tidiness.js";

export interface Scenario {
  /** The primitive or protocol that it checks. */
  subject: string;
  /** Who does what, and so what it does not cover. */
  bounds: string;
  settings?: Partial<Settings>;
  threads: number;
  /** Too large for the default run. */
  deep?: boolean;
  /** Nobody knows how large a generated scenario is. If it has more `states` than this, `instead` is checked. */
  budget?: { states: number; instead(): Scenario };
  build(rig: Rig): Phase[][];
}

export interface Settings {
  spinLimit: number;
  passLimit: number;
  serveLimit: number;
  deferLimit: number;
  heldLimit: number;
  profiling: boolean;
  /** The milliseconds that pass at each reading of the clock. */
  tick: number;
  /** What the clock reads at first. */
  epoch: number;
  /** Each thread has made calls before, so its fast paths are open and it is known as a reader. */
  warm: boolean;
  /** Extra nodes that each thread has from the start. */
  spareNodes: number;
  /** The heap may be laid out for more than the memory holds, as when that can grow. */
  regionBytes: number;
}

const DEFAULTS: Settings = {
  spinLimit: 0,
  passLimit: 2,
  serveLimit: 2,
  deferLimit: 1,
  heldLimit: Limit.HeldLocks,
  profiling: false,
  tick: 0,
  epoch: 1,
  warm: true,
  spareNodes: 0,
  regionBytes: 49152,
};

const SCENE = 1024;
const ROOT = 8192;
const PAGES = 1;

export class Rig {
  readonly root = ROOT;
  readonly settings: Settings;
  readonly memory: Memory;
  readonly status: Threads = { isAsleep: () => false, isDead: () => false };
  readonly records: number[] = [];
  readonly nodes: RecordInfo[] = [];
  readonly monitors: Monitor[] = [];
  /** By thread: whether it may die now. */
  readonly mortal = new Map<number, () => boolean>();
  /** The interesting things that some interleaving did, to show that a scenario is not empty. */
  readonly reached = new Set<string>();
  readonly tidiness: Tidiness;
  /** False if the threads bring their own records or may never finish, which leaves `tidiness` nothing to check. */
  usesNodes = true;
  /** True if a monitor needs to see even a thread's accesses to its own record. */
  countsAccesses = false;
  /** The body of a delegated section, given the thread that runs it. */
  section: (runner: number, argument: number, index: number) => Script = function* () {};
  /** By thread: the table that its sections come from. */
  moduleOf: (thread: number) => number = () => 1;
  /** Whether a node's claim is certain to be read as it is. See `seemsQueued` in assembly/threads/claim.ts. */
  isPinned: (node: number) => boolean = () => true;
  /** The counts of turns that a waiter may glance at while their owners store to them. See waiting/policy.ts. */
  readonly glanced = new Set<number>();
  readonly #program: Program;
  readonly #labels = new Map<number, string>();
  readonly #locks: number[] = [];
  #sceneEnd = SCENE;

  constructor(program: Program, threads: number, settings: Partial<Settings> = {}) {
    this.#program = program;
    this.settings = { ...DEFAULTS, ...settings };
    const { spinLimit, passLimit, serveLimit, deferLimit, heldLimit, profiling, spareNodes } = this.settings;
    this.memory = new Memory(PAGES);
    this.alone(-1, call("initRegion", ROOT, this.settings.regionBytes));
    const rootSettings = [
      [Root.SpinLimit, spinLimit],
      [Root.PassLimit, passLimit],
      [Root.ServeLimit, serveLimit],
      [Root.DeferLimit, deferLimit],
      [Root.HeldLimit, heldLimit],
      [Root.Cores, threads],
    ];
    for (const [field = 0, value = 0] of rootSettings) this.memory.set(ROOT + field, value);
    this.memory.set(ROOT + Root.Profiling, Number(profiling));
    for (let thread = 0; thread < threads; thread++) this.#addThread(thread, spareNodes);
    this.label(ROOT, "root", Root);
    this.tidiness = new Tidiness(this.memory, this.status, this.nodes);
  }

  #addThread(thread: number, spareNodes: number): void {
    const record = this.alone(-1, call("join", ROOT, 1, thread + 1));
    this.records.push(record);
    this.glanced.add(record + Thread.Turns);
    // Holding several locks at once makes the thread allocate its extra nodes now.
    const locks = Array.from(
      { length: spareNodes > 0 ? spareNodes + 2 : 0 },
      (_, index) => SCENE / 2 + index * 16,
    );
    const turns = (held: number[]): Request[] =>
      ["mcs_fifo_lock", "mcs_fifo_unlock"].flatMap((name) => held.map((lock) => call(name, lock)));
    this.alone(
      thread,
      ...turns(locks),
      ...(this.settings.warm
        ? ["lock", "unlock"].map((verb) => call(`mcs_rwlock_read_${verb}`, SCENE / 2))
        : []),
    );
    this.label(record, threadName(thread), Thread);
    for (let node = record, count = 0; node !== 0 && count <= spareNodes * 2 + 1; count++) {
      this.nodes.push({ address: node, owner: thread });
      this.label(node, threadName(thread) + "'".repeat(count), Node);
      node = this.memory.get(node + Node.Sibling);
    }
  }

  /** Makes calls as one thread before the scenario starts, and returns the last one's result. */
  alone(thread: number, ...requests: Request[]): number {
    let result = 0;
    const phase = function* (): Script {
      for (const request of requests) result = yield request;
    };
    runAlone(this.#program, this.memory, this.plan(thread, [phase]));
    return result;
  }

  /** Names the fields of a structure, from its enum of offsets. */
  label(address: number, name: string, fields: Record<string, string | number>): void {
    for (const [field, offset] of Object.entries(fields).reverse()) {
      if (typeof offset === "number" && field !== "Bytes")
        this.#labels.set(address + offset, `${name}.${field.toLowerCase()}`);
    }
  }

  /** A zeroed cache line. */
  place(name: string, fields: Record<string, string | number> = {}): number {
    const address = this.#sceneEnd;
    this.#sceneEnd += 64;
    this.#labels.set(address, name);
    this.label(address, name, fields);
    return address;
  }

  /** A primitive whose queue must be empty at the end. */
  queue(name: string): number {
    const address = this.place(name, Lock);
    this.#locks.push(address);
    this.tidiness.zeroed.set(address + Lock.Tail, `${name}.tail`);
    return address;
  }

  /** A condvar whose tickets are about to pass 2³², or with `signed` 2³¹. */
  condvar(signed = false): number {
    const address = this.queue("condvar");
    for (const field of [Lock.Arrivals, Lock.Gate, Lock.Served])
      this.memory.set(address + field, signed ? 2 ** 31 - 1 : -1);
    this.restricts(
      address + Lock.Served,
      (before, after) => ((after - before) | 0) > 0,
      "a condvar's mark falls",
    );
    return address;
  }

  /** Checks each change of one word. */
  restricts(address: number, isAllowed: (before: number, after: number) => boolean, broken: string): void {
    const last = new Cells(this.memory, 1);
    last.set(0, this.memory.get(address));
    this.watch({
      properties: [PROPERTY.result],
      onAccess: (_, access) => {
        if (access.address !== address) return;
        const [before, after] = [last.get() | 0, this.memory.get(address) | 0];
        last.set(0, after);
        if (after !== before && !isAllowed(before, after)) throw new Violation(PROPERTY.result, broken);
      },
    });
  }

  /** Adds a monitor and returns it. */
  watch<M extends Monitor>(monitor: M): M {
    this.monitors.push(monitor);
    return monitor;
  }

  /** Returns a way for scripts to state what a call must have done. */
  promises(atEnd?: () => [boolean, string]): (kept: boolean, broken: string) => void {
    const expect = (kept: boolean, broken: string): void => {
      if (!kept) throw new Violation(PROPERTY.result, broken);
    };
    this.watch({ properties: [PROPERTY.result], atEnd: atEnd && (() => expect(...atEnd())) });
    return expect;
  }

  plan(thread: number, phases: Phase[]): ThreadPlan {
    const imports = hostImports({
      record: this.records[thread] ?? 0,
      pages: PAGES,
      tick: this.settings.tick,
      epoch: this.settings.epoch,
      moduleId: this.moduleOf(thread),
      section: (argument, index) => this.section(thread, argument, index),
    });
    return {
      name: threadName(thread),
      phases,
      imports,
      isMortal: this.mortal.get(thread),
      keepsTime: this.settings.tick > 0,
    };
  }

  model(phases: Phase[][]): Model {
    const { memory, reached } = this;
    const witness: Monitor = {
      properties: [],
      onAccess(_thread, access) {
        if (access.op === "wait" && memory.matches(access)) reached.add("parking");
      },
    };
    return {
      program: this.#program,
      memory,
      status: this.status,
      threads: phases.map((own, thread) => this.plan(thread, own)),
      monitors: [...this.monitors, ...(this.usesNodes ? [this.tidiness] : []), witness],
      unwatched: this.countsAccesses ? undefined : this.#unwatched(),
      label: (address) => this.#labels.get(address),
      staleValues: (access) => this.#staleValues(access),
    };
  }

  #unwatched(): Uint8Array {
    const threads = new Uint8Array(this.memory.words.length).fill(
      0xff,
      (ROOT + Root.SpinLimit) / 4,
      (ROOT + Root.MainCondvar) / 4,
    );
    for (const [thread, record] of this.records.entries())
      threads.fill(1 << thread, record / 4, (record + Thread.Bytes) / 4);
    return threads;
  }

  /** The core reads another thread's claim atomically while its owner may be storing to it plainly. */
  #staleValues({ address }: Access): number[] | undefined {
    const offset = address % Node.Bytes;
    if (this.glanced.has(address)) return [];
    if (offset !== Node.Lock && offset !== Node.Role) return undefined;
    const node = address - offset;
    const owner = node > ROOT ? this.records.indexOf(this.memory.get(node + Node.Owner)) : -1;
    if (owner < 0) return undefined;
    if (this.status.isDead(owner) || this.isPinned(node)) return [];
    const possible = offset === Node.Lock ? [0, ...this.#locks] : [0, Kind.Mcs | Stage.Queued];
    return possible.filter((value) => value !== this.memory.get(address));
  }
}
