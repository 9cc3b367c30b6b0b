// Explores every interleaving, breadth first, so that the trace of a violation is a shortest one.

import { findFairComponent } from "./fairness.js";
import type { Coverage } from "./machine.js";
import { ENGINE_PROPERTIES, type Model, Violation } from "./model.js";
import { seeded } from "./random.js";
import { IntList, VectorTable } from "./tables.js";
import { describeStep, type TraceLine } from "./trace.js";
import { World } from "./world.js";

export interface Limits {
  states: number;
  bytes: number;
}

export type Outcome = { states: number } & (
  | { verdict: "holds" }
  | { verdict: "violated"; property: string; message: string; trace: TraceLine[] }
  | { verdict: "cut off"; limit: "state" | "memory" }
);

export interface SearchOptions {
  limits: Limits;
  onProgress?(states: number): void;
  coverage?: Coverage;
  /** Settles for a violation that a random walk meets, which has no trace. */
  hasty?: boolean;
}

const SURVEY_WALKS = 60;
const WALK_STEPS = 600;
const LOCAL_EFFORT = 2;

/** `effort` measures the work that it took, the same on any machine: a state counts 1, and a thread's own state more. */
export function search(model: Model, options: SearchOptions): Outcome & { effort: number } {
  const world = new World(model, options.coverage);
  const outcome = explore(model, world, options);
  return { ...outcome, effort: outcome.states + world.locals * LOCAL_EFFORT };
}

function explore(model: Model, world: World, options: SearchOptions): Outcome {
  const start = new Int32Array(world.width);
  world.save(start);
  const met = survey(world, start, model.threads.length, options);
  if (met) return { verdict: "violated", states: 0, property: met.property, message: met.message, trace: [] };
  while (true) {
    const known = world.sharing.discoveries;
    world.sharing.restart();
    const outcome = new Search(model, world, start, options).run();
    // Until the shared words are all known, steps may be too long and a pass proves nothing.
    if (world.sharing.discoveries === known && outcome) return outcome;
  }
}

/** Random walks find most of the shared words, which spares the search most of its restarts. */
function survey(
  world: World,
  start: Int32Array,
  threads: number,
  { hasty, limits }: SearchOptions,
): Violation | undefined {
  const random = seeded(1);
  for (let walk = 0; walk < SURVEY_WALKS && world.bytes < limits.bytes; walk++) {
    world.restore(start);
    try {
      for (let steps = 0, thread = 0, stuck = 0; steps < WALK_STEPS && stuck < threads * 8; steps++) {
        if (stuck > 0 || random(2 + (walk % 8)) === 0) thread = random(threads);
        world.choices = random(stuck > 0 ? 8 : 30) === 0 ? [...Array(random(3)).fill(0), 1] : [];
        stuck = world.step(thread) ? 0 : stuck + 1;
      }
    } catch (error) {
      if (!(error instanceof Violation)) throw error;
      // Otherwise the search will find it again, by a shorter way.
      if (hasty) return error;
    }
  }
  world.choices = [];
  return undefined;
}

class Search {
  readonly #model: Model;
  readonly #world: World;
  readonly #options: SearchOptions;
  readonly #states = new VectorTable();
  readonly #parents = new IntList();
  readonly #successors = new IntList();
  readonly #current: Int32Array;
  readonly #next: Int32Array;
  /** The thread whose step is being tried, or -1. */
  #mover = -1;

  constructor(model: Model, world: World, start: Int32Array, options: SearchOptions) {
    this.#model = model;
    this.#world = world;
    this.#options = options;
    this.#current = start.slice();
    this.#next = start.slice();
    this.#states.intern(start, 0, start.length);
    this.#parents.push(-1);
    world.choices = [];
  }

  /** Returns nothing if it is worth starting again with the shared words found so far. */
  run(): Outcome | undefined {
    const { limits, onProgress } = this.#options;
    const { sharing } = this.#world;
    const known = sharing.discoveries;
    let restartAt = Infinity;
    for (let state = 0; state < this.#states.size; state++) {
      const states = this.#states.size;
      if (sharing.discoveries !== known) restartAt = Math.min(restartAt, state * 1.25 + 500);
      if (state > restartAt) return undefined;
      if (states > limits.states) return { verdict: "cut off", limit: "state", states };
      if (state % 256 === 0) {
        // A table that grows is copied, and the search for cycles takes a few more words a state.
        const bytes =
          this.#states.bytes +
          this.#world.bytes +
          this.#parents.items.byteLength +
          this.#successors.items.byteLength;
        if (bytes * 1.6 > limits.bytes) return { verdict: "cut off", limit: "memory", states };
        if (state % 4096 === 0) onProgress?.(states);
      }
      try {
        this.#expand(state);
      } catch (error) {
        if (!(error instanceof Violation)) throw error;
        return sharing.discoveries === known
          ? this.#violated(error, state, this.#mover < 0 ? [] : [this.#mover])
          : undefined;
      }
    }
    return sharing.discoveries === known ? this.#checkCycles() : undefined;
  }

  #load(state: number): void {
    this.#states.copy(state, this.#current, 0, this.#current.length);
    this.#world.restore(this.#current);
  }

  #arrive(): number {
    this.#world.save(this.#next);
    return this.#states.intern(this.#next, 0, this.#next.length);
  }

  #expand(state: number): void {
    const world = this.#world;
    const { threads, monitors } = this.#model;
    this.#load(state);
    this.#mover = -1;
    let running = false;
    let movable = 0;
    for (let thread = 0; thread < threads.length; thread++) {
      running ||= world.canRun(thread);
      if (world.canMove(thread)) movable |= 1 << thread;
    }
    if (!running) {
      // A timeout or a death could still end the wait, but neither has to come.
      const stuck = threads.filter((_, thread) => !world.isDone(thread)).map(({ name }) => name);
      if (stuck.length > 0)
        throw new Violation(ENGINE_PROPERTIES.deadlock, `nothing will ever wake ${stuck.join(" or ")}`);
      for (const monitor of monitors) monitor.atEnd?.();
    }
    for (let thread = 0; thread < threads.length; thread++) {
      let plain = -1;
      this.#mover = thread;
      for (let more = (movable & (1 << thread)) !== 0; more; more = world.nextChoices()) {
        world.restore(this.#current);
        if (!world.step(thread)) continue;
        const next = this.#arrive();
        if (next === this.#parents.length) this.#parents.push(state);
        if (world.choices.length === 0) plain = next;
      }
      this.#successors.push(plain);
    }
  }

  #checkCycles(): Outcome {
    const { threads } = this.#model;
    const component = findFairComponent({ successors: this.#successors, threads: threads.length });
    const first = component?.[0];
    if (!component || first === undefined) return { verdict: "holds", states: this.#states.size };
    const members = new Set(component);
    const movers = [...threads.keys()].filter((thread) =>
      members.has(this.#successors.at(first * threads.length + thread)),
    );
    const names = movers.map((thread) => threads[thread]?.name).join(" and ");
    const memoryOf = (state: number): number | undefined => {
      this.#load(state);
      return this.#current[0];
    };
    const violation =
      new Set(component.map(memoryOf)).size === 1
        ? new Violation(
            ENGINE_PROPERTIES.deadlock,
            `deadlock: ${names} will spin for ever on memory that nobody changes`,
          )
        : new Violation(
            ENGINE_PROPERTIES.livelock,
            `${names} can go round in circles for ever, though every thread gets its turns`,
          );
    return this.#violated(violation, first, movers);
  }

  /** Replays the way to `state`, and then a step of each of `movers`, with the choices that were being tried. */
  #violated({ property, message }: Violation, state: number, movers: number[]): Outcome {
    const world = this.#world;
    const { choices } = world;
    const states = this.#states.size;
    const path: number[] = [];
    for (let at = state; at >= 0; at = this.#parents.at(at)) path.unshift(at);
    const trace = path.slice(1).flatMap((to, index) => this.#retrace(path[index] as number, to));
    this.#load(state);
    world.choices = choices;
    for (const thread of movers) {
      world.happenings = [];
      try {
        world.step(thread);
      } catch (error) {
        if (!(error instanceof Violation)) throw error;
      }
      trace.push(...describeStep(this.#model, thread, world.happenings, true));
    }
    return { verdict: "violated", states, property, message, trace };
  }

  #retrace(from: number, to: number): TraceLine[] {
    const world = this.#world;
    world.choices = [];
    for (const thread of this.#model.threads.keys()) {
      do {
        this.#load(from);
        world.happenings = [];
        if (world.step(thread) && this.#arrive() === to)
          return describeStep(this.#model, thread, world.happenings, false);
      } while (world.nextChoices());
    }
    throw new Error("The checker could not replay its own trace.");
  }
}
