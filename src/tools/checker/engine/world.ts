// One state of the whole system, and the steps out of it. A step is one thread's next shared atomic
// access, with everything that it then does up to the one after.

import type { Access } from "./actions.js";
import { type Local, LocalTable } from "./locals.js";
import { type Coverage, Machine } from "./machine.js";
import { ENGINE_PROPERTIES, type Model, type Monitor, Violation } from "./model.js";
import { Trap } from "./numeric.js";
import { type Footprint, Sharing } from "./sharing.js";
import { Snapshots } from "./snapshots.js";

enum Mode {
  Awake = 0,
  Asleep = 1,
  Dead = 2,
}

interface Thread {
  readonly table: LocalTable;
  readonly isMortal: (() => boolean) | undefined;
  local: Local;
  mode: Mode;
  footprint: Footprint;
}

/** Something that happened in a step, for a trace. */
export type Happening =
  { access: Access; read: number; written?: number; slept?: boolean } | "died" | "timed out";

/** A thread that takes this many actions, none of them shared and none a note, is taken to be stuck. */
const LONGEST_CALL = 3000;
/** From here on, a step ends when the thread comes round to a state that it has been in, so that a spin on a constant word does. */
const SHORTEST_LOOP = 16;

const LOCAL_BYTES = 3000;

export class World {
  readonly width: number;
  readonly sharing: Sharing;
  readonly snapshots: Snapshots;
  /**
   * Which way to go at each fork of the next step; missing entries are 0. A fork other than 0 is
   * something that may happen but need not: a death, a timeout, a stale read. `step` fills in `forks`.
   */
  choices: number[] = [];
  readonly forks: number[] = [];
  /** If set, it collects what steps do. */
  happenings: Happening[] | undefined;
  readonly #model: Model;
  readonly #threads: Thread[];
  readonly #watchers: Monitor[];

  constructor(model: Model, coverage?: Coverage) {
    const { program, memory } = model;
    this.#model = model;
    this.sharing = new Sharing(memory.words.length);
    this.snapshots = new Snapshots(memory);
    this.#watchers = model.monitors.filter((monitor) => monitor.onAccess);
    this.#threads = model.threads.map((plan) => {
      const table = new LocalTable();
      const local = table.intern(new Machine(program, plan, memory.pages, coverage).start());
      return { table, isMortal: plan.isMortal, local, mode: Mode.Awake, footprint: this.#footprint(0) };
    });
    this.width = 1 + this.#threads.length * 2;
    model.status.isAsleep = (thread) => this.#threads[thread]?.mode === Mode.Asleep;
    model.status.isDead = (thread) => this.#threads[thread]?.mode === Mode.Dead;
  }

  #footprint(id: number): Footprint {
    return this.sharing.footprints[id] as Footprint;
  }

  /** How many states the threads have had by themselves. */
  get locals(): number {
    return this.#threads.reduce((count, { table }) => count + table.all.length, 0);
  }

  /** Roughly what the threads' own states and the snapshots take. */
  get bytes(): number {
    return (this.locals + this.sharing.footprints.length) * LOCAL_BYTES + this.snapshots.bytes;
  }

  save(state: Int32Array): void {
    state[0] = this.snapshots.save();
    for (let index = 0; index < this.#threads.length; index++) {
      const { local, mode, footprint } = this.#threads[index] as Thread;
      state[1 + index * 2] = local.id * 4 + mode;
      state[2 + index * 2] = footprint.id;
    }
  }

  restore(state: Int32Array): void {
    this.snapshots.restore(state[0] as number);
    for (let index = 0; index < this.#threads.length; index++) {
      const thread = this.#threads[index] as Thread;
      const packed = state[1 + index * 2] as number;
      thread.local = thread.table.all[packed >> 2] as Local;
      thread.mode = packed & 3;
      thread.footprint = this.#footprint(state[2 + index * 2] as number);
    }
  }

  /** Whether the thread has finished, died, or is waiting for something that need never come. */
  isDone(index: number): boolean {
    const { mode, local } = this.#threads[index] as Thread;
    const { action } = local;
    return (
      mode === Mode.Dead ||
      action.type === "end" ||
      (action.type === "until" && action.idle && !action.ready())
    );
  }

  /** Whether a fair scheduler must let the thread move. */
  canRun(index: number): boolean {
    const { mode, local } = this.#threads[index] as Thread;
    const { action } = local;
    return mode === Mode.Awake && action.type !== "end" && (action.type !== "until" || action.ready());
  }

  /** Whether anything can happen to the thread at all. */
  canMove(index: number): boolean {
    const thread = this.#threads[index] as Thread;
    return (
      this.canRun(index) ||
      (thread.mode !== Mode.Dead && thread.isMortal?.() === true) ||
      this.#canTimeOut(thread)
    );
  }

  #canTimeOut({ mode, local }: Thread): boolean {
    return mode === Mode.Asleep && (local.action as Access).timeout !== Infinity;
  }

  #choose(ways: number): number {
    return this.choices[this.forks.push(ways) - 1] ?? 0;
  }

  /** Takes a step of one thread. Returns false if, with these choices, it has none. */
  step(index: number): boolean {
    const thread = this.#threads[index] as Thread;
    this.forks.length = 0;
    if (this.#dies(thread, index)) return true;
    if (this.#canTimeOut(thread) && this.#choose(2) === 1) {
      this.happenings?.push("timed out");
      thread.mode = Mode.Awake;
      thread.local = thread.local.after(2);
    } else if (!this.canRun(index)) {
      return false;
    }
    const timedOut = this.choices.length > 0 && this.choices[this.forks.length - 1] === 1;
    let landmark: Local | undefined;
    let lastNote = 0;
    for (let count = timedOut ? 1 : 0; thread.mode === Mode.Awake; count++) {
      if (count - lastNote > LONGEST_CALL)
        throw new Violation(
          ENGINE_PROPERTIES.livelock,
          `${this.#model.threads[index]?.name} runs on by itself and never returns`,
        );
      const { local } = thread;
      if (local === landmark) break;
      if ((count & (count - 1)) === 0 && count >= SHORTEST_LOOP) landmark = local;
      const { action } = local;
      if (action.type === "end") break;
      if (action.type === "trap") throw new Violation(ENGINE_PROPERTIES.trap, action.message);
      if (action.type === "note") {
        lastNote = count;
        thread.local = local.after(action.tell() ?? 0);
        continue;
      }
      if (action.type === "access" && this.#doesAlone(thread, index, action)) continue;
      const isSwitch = action.type === "until" || this.#isVisible(action);
      if (isSwitch && count > 0) break;
      if (action.type === "until") {
        thread.local = local.after(0);
        continue;
      }
      if (isSwitch) thread.footprint = this.#footprint(0);
      if (this.#access(thread, index, action) && thread.mode === Mode.Awake) this.#dies(thread, index);
    }
    for (const monitor of this.#model.monitors) monitor.afterStep?.();
    return true;
  }

  /** Most accesses are plain ones to a word that no other thread and no monitor cares about. This is their short cut. */
  #doesAlone(thread: Thread, index: number, { atomic, op, address, bytes, low }: Access): boolean {
    const { memory, unwatched } = this.#model;
    const word = address >>> 2;
    if (atomic || bytes !== 4 || address % 4 !== 0 || !((unwatched?.[word] ?? 0) & (1 << index)))
      return false;
    const writes = op === "store";
    if ((!writes && op !== "load") || this.happenings || this.sharing.touch(index, word, writes))
      return false;
    if (writes) memory.set(address, low);
    thread.local = thread.local.after(writes ? 0 : memory.get(address));
    if (writes) this.#dies(thread, index);
    return true;
  }

  #isVisible({ atomic, op, address, bytes }: Access): boolean {
    const { sharing } = this;
    return (
      atomic &&
      (sharing.isShared(address >>> 2) ||
        (bytes === 8 && sharing.isShared((address >>> 2) + 1)) ||
        op === "wait")
    );
  }

  #dies(thread: Thread, index: number): boolean {
    if (thread.mode === Mode.Dead || !thread.isMortal?.() || this.#choose(2) === 0) return false;
    this.happenings?.push("died");
    for (const monitor of this.#model.monitors) monitor.onDeath?.(index);
    thread.mode = Mode.Dead;
    thread.local = thread.table.all[0] as Local;
    thread.footprint = this.#footprint(0);
    return true;
  }

  /** Returns whether it wrote. */
  #access(thread: Thread, index: number, access: Access): boolean {
    const { memory } = this.#model;
    const { op, address } = access;
    try {
      memory.perform(access);
    } catch (error) {
      if (!(error instanceof Trap)) throw error;
      this.happenings?.push({ access, read: 0 });
      throw new Violation(ENGINE_PROPERTIES.trap, error.message);
    }
    const { low, high, wrote } = memory;
    const slept = op === "wait" && memory.matches(access);
    this.happenings?.push({ access, read: low, written: wrote ? memory.get(address) : undefined, slept });

    const stale = op === "load" && access.atomic ? this.#model.staleValues?.(access) : undefined;
    if (op === "copy") this.#checkRaces(thread, index, access, access.low, false, false);
    // A notify races with nothing, but it does not commute with a wait on the same word.
    const excused = stale !== undefined || op === "notify";
    this.#checkRaces(thread, index, access, address, op !== "load" && op !== "wait", excused);
    for (const monitor of this.#watchers) monitor.onAccess?.(index, access);

    if (slept) thread.mode = Mode.Asleep;
    else if (op === "wait") thread.local = thread.local.after(1);
    else if (op === "notify") thread.local = thread.local.after(this.#wake(address, access.low >>> 0));
    else if (op === "store" || op === "fill" || op === "copy") thread.local = thread.local.after(0);
    else
      thread.local = thread.local.after(
        stale?.length ? (stale[this.#choose(stale.length + 1) - 1] ?? low) : low,
        high,
      );
    return wrote;
  }

  #checkRaces(
    thread: Thread,
    index: number,
    access: Access,
    address: number,
    writes: boolean,
    excused: boolean,
  ): void {
    const last = (address + access.bytes - 1) >> 2;
    let isShared = false;
    for (let word = address >>> 2; word <= last; word++) {
      if (!this.sharing.touch(index, word, writes) || excused) continue;
      isShared = true;
      for (let other = 0; other < this.#threads.length; other++) {
        if (other === index || !(this.#threads[other] as Thread).footprint.conflicts(word, writes)) continue;
        const { threads, label } = this.#model;
        const place = label(word * 4) ?? `address ${word * 4}`;
        const message = `${threads[index]?.name} touches ${place} with nothing to order that after ${threads[other]?.name}'s plain access`;
        throw new Violation(ENGINE_PROPERTIES.race, message);
      }
    }
    if (isShared && !access.atomic) {
      thread.footprint = this.sharing.extend(
        thread.footprint,
        address >>> 2,
        last + 1 - (address >>> 2),
        writes,
      );
    }
  }

  /** The order of a wait queue is not kept, so a notify that wakes only some may wake any. */
  #wake(address: number, count: number): number {
    const sleepers = this.#threads.filter(
      ({ mode, local }) => mode === Mode.Asleep && (local.action as Access).address === address,
    );
    while (sleepers.length > count) sleepers.splice(this.#choose(sleepers.length), 1);
    for (const sleeper of sleepers) {
      sleeper.mode = Mode.Awake;
      sleeper.local = sleeper.local.after(0);
    }
    return sleepers.length;
  }

  /** Moves `choices` on to the next way through the step just taken. Returns false after the last. */
  nextChoices(): boolean {
    for (let fork = this.forks.length - 1; fork >= 0; fork--) {
      const choice = (this.choices[fork] ?? 0) + 1;
      if (choice === this.forks[fork]) continue;
      this.choices = Array.from({ length: fork + 1 }, (_, at) =>
        at === fork ? choice : (this.choices[at] ?? 0),
      );
      return true;
    }
    if (this.choices.length > 0) this.choices = [];
    return false;
  }
}
