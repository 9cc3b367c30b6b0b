// The program's shared memories. Each has a number that all threads agree on, and on each thread an engine.

import { Exhausted, Most, Shared, Watched } from "../assembly/layout.js";
import { Describer } from "./describe.js";
import type { Engine } from "./engine.js";
import { BroadcastChannel, broadcast, Instance } from "./natives.js";
import type { Session } from "./session.js";

/** What the watchdog is told of each memory. */
export interface Announcement {
  space: number;
  memory: WebAssembly.Memory;
}

/** Space 0 stands for every SharedArrayBuffer that is no Wasm memory. Those have numbers from here on. */
export const FIRST_PLAIN_BUFFER = Most.Memories;

const LIMITS: Record<Exhausted, string> = {
  [Exhausted.Shadow]: "The shadow memory is full: the program has touched more than about 400 MB.",
  [Exhausted.HoldSets]: `The program has held more than ${Most.HoldSets} different sets of locks.`,
  [Exhausted.Clock]: "A thread has synchronised more than 4 billion times.",
  [Exhausted.Reported]: "The program has raced in too many places to keep them apart.",
};

export class Spaces {
  readonly #session: Session;
  /** Of memories, and of buffers. */
  readonly numbers = new WeakMap<object, number>();
  readonly #engines = new Map<number, Engine>();

  constructor(session: Session) {
    this.#session = session;
  }

  /** Numbers a shared memory, unless the thread that sent it has. */
  numberOf(memory: WebAssembly.Memory): number {
    let space = this.numbers.get(memory);
    if (space !== undefined) return space;
    space = this.#session.count(Shared.Memories) + 1;
    if (space >= Most.Memories)
      this.#session.stop(`The program has used more than ${Most.Memories - 1} shared memories.`);
    this.numbers.set(memory, space);
    const channel = new BroadcastChannel(this.#session.common.channel);
    broadcast.call(channel, { space, memory } satisfies Announcement);
    channel.close();
    return space;
  }

  numberOfBuffer(buffer: ArrayBufferLike): number {
    if (!this.numbers.has(buffer))
      this.numbers.set(buffer, FIRST_PLAIN_BUFFER + this.#session.count(Shared.Buffers));
    return this.numbers.get(buffer) as number;
  }

  /** The engines that are told of each new pthread, and so need no message to order its start. */
  readonly withPthreads = new Set<Engine>();

  /** Whether the JS that is running is Emscripten's, at work for its libraries. */
  get isSystemAtWork(): boolean {
    return [...this.withPthreads].some((engine) => engine.isCalledBySystem());
  }

  /** For the event loop, where no call of Wasm is under way. An exception may have left some without a return. */
  unwind(): void {
    for (const engine of this.#engines.values()) engine.returned(0);
  }

  /** A thread that has only a memory's buffer gets an engine that reaches the memory through that. */
  engineOf(space: number, source?: WebAssembly.Memory | ArrayBufferLike): Engine {
    const isMemory = source instanceof WebAssembly.Memory;
    const key = isMemory || !source ? space : -space;
    let engine = this.#engines.get(space) ?? this.#engines.get(key);
    if (engine) return engine;
    const session = this.#session;
    const { common, thread } = session;
    const words = isMemory ? undefined : new Uint32Array(source ?? new ArrayBuffer(0));
    const describer = new Describer(session, space, isMemory ? source : undefined, () => engine as Engine);
    const host = {
      self: thread,
      space,
      peek: (address: number) => words?.[address >>> 2] ?? 0,
      poke() {},
      ...(isMemory && new Instance(common.reach, { env: { memory: source } }).exports),
      race: describer.race.bind(describer),
      trespass: describer.trespass.bind(describer),
      started: describer.started.bind(describer),
      doubt: describer.doubt.bind(describer),
      ordered: describer.ordered.bind(describer),
      exhausted: (what: Exhausted) => session.stop(LIMITS[what]),
    };
    engine = new Instance(common.engine, { env: { memory: common.shadow }, host })
      .exports as unknown as Engine;
    if (isMemory && !session.of(thread, Watched.Record)) session.set(thread, Watched.Memory, space);
    this.#engines.set(key, engine);
    return engine;
  }
}
