// Predicts the speed of the benchmark's own binary, with a runtime's default settings, on any number of cores.

import { readFile } from "node:fs/promises";
import { Root, Thread } from "../../../assembly/layout.js";
import { Arena, Mode, Phase, Seat } from "../../../bench/assembly/layout.js";
import { ASSETS } from "../../../bench/assets.js";
import { LOCKS, type Workload, workloadNamed } from "../../../bench/catalog.js";
import { Runtime } from "../../runtime.js";
import { contextOf } from "../../thread/context.js";
import { STACK_EXPORTS } from "../../workload/manifest.js";
import { decode, type Program } from "../checker/engine/decode.js";
import { Coherence } from "./coherence.js";
import type { Costs } from "./costs.js";
import { Scheduler } from "./scheduler.js";
import { type Computer, SimulatedThread } from "./thread.js";
import { type Runner, type Steps, type Translated, translate } from "./translate.js";

/** Threads that run one workload on one lock. */
export interface Group {
  lock: string;
  workload: string;
  threads: number;
}

export interface Prediction {
  /** For each group. */
  turnsPerSecond: number[];
  /** Transfers of cache lines, over the turns of all groups. */
  transfersPerTurn: number;
}

const MEMORY_BYTES = 2 ** 24;
const STACK_BYTES = 4096;
/** A run is measured for this many nanoseconds over the number of cores, and for at least the second figure. */
const CORE_TIME = 24e6;
const SHORTEST_RUN = 1e6;
/** A run is at least as long as this many turns of one thread, or the turns at its two ends would weigh too much. */
const LEAST_TURNS = 40;

/** Roughly. A share of `fork-join` is by far the longest turn of any program. */
const turnCycles = (workload: string): number =>
  6 * (workload === "fork-join" ? 100_000 : (workloadNamed(workload) as Workload).steps);

export class Simulator {
  readonly costs: Costs;
  readonly #runtime: Runtime;
  readonly #program: Program;
  readonly #exported: (name: string) => Translated;
  readonly #blank: Uint8Array;

  private constructor(runtime: Runtime, program: Program, costs: Costs) {
    this.costs = costs;
    this.#runtime = runtime;
    this.#program = program;
    this.#exported = translate(program, runtime.memory.buffer, costs.cycle);
    this.#blank = new Uint8Array(runtime.memory.buffer).slice();
  }

  /** A real runtime lays out the memory and checks each run's result. Only the threads are simulated. */
  static async open(costs: Costs): Promise<Simulator> {
    const wasm = await readFile(ASSETS.wasm);
    const runtime = await Runtime.create({ wasm, imports: ASSETS.imports, memoryBytes: MEMORY_BYTES });
    return new Simulator(runtime, await decode(wasm), costs);
  }

  /** Runs the groups side by side, each on data of its own. */
  predict(cores: number, groups: Group[]): Prediction {
    const { costs } = this;
    const { buffer } = this.#runtime.memory;
    const words = new Int32Array(buffer);
    new Uint8Array(buffer).set(this.#blank);
    words[(contextOf(this.#runtime).thread.shared.root + Root.Cores) / 4] = cores;
    const [caches, scheduler] = [new Coherence(MEMORY_BYTES, cores, costs), new Scheduler(cores, costs)];
    const computer: Computer = { costs, words, caches, scheduler, sleepers: new Map() };
    const arenas = groups.map((group) => this.#start(computer, group));
    const enter = (phase: Phase): void => {
      for (const arena of arenas) words[(arena + Arena.Phase) / 4] = phase;
    };
    const threads = groups.reduce((total, group) => total + group.threads, 0);
    // With more threads than cores, a run has to span several time slices.
    const longestTurn = Math.max(...groups.map(({ workload }) => turnCycles(workload) * costs.cycle));
    const span = Math.max(
      CORE_TIME / cores,
      LEAST_TURNS * longestTurn,
      threads > cores ? 4 * costs.timeSlice : SHORTEST_RUN,
    );

    enter(Phase.Warming);
    const start = span / 3;
    scheduler.runUntil(start);
    enter(Phase.Measuring);
    let transfers = -caches.transfers;
    const end = start + span;
    scheduler.runUntil(end);
    transfers += caches.transfers;
    enter(Phase.Stopped);
    scheduler.runUntil(Infinity);

    const turns = groups.map((group, index) => this.#audited(arenas[index] as number, group));
    return {
      turnsPerSecond: turns.map((count) => Math.round((count * 1e9) / (end - start))),
      transfersPerTurn: transfers / turns.reduce((a, b) => a + b),
    };
  }

  /** Returns the group's arena. */
  #start(computer: Computer, { lock, workload, threads }: Group): number {
    const { thread: host } = contextOf(this.#runtime);
    const { globals: initial, exportedGlobals } = this.#program;
    const arena = Math.ceil(this.#runtime.alloc(Arena.Seats + threads * Seat.Bytes + 128) / 128) * 128;
    const { program, lines, steps } = workloadNamed(workload) as Workload;
    const contender = LOCKS[lock]?.contender as number;
    const mode = workload === "hog" ? Mode.Hog : Mode.Throughput;
    const exported = this.#exported;
    function* body(runner: Runner): Steps<void> {
      yield* exported("__start")(runner);
      if (program === undefined) yield* exported("contend")(runner, arena, contender, mode, lines, steps, 0);
      else yield* exported("runProgram")(runner, arena, program, contender, mode);
      computer.words[(arena + Arena.Running) / 4] =
        (computer.words[(arena + Arena.Running) / 4] as number) - 1;
    }
    for (let index = 0; index < threads; index++) {
      const record = host.core.join(host.shared.root, true, 0);
      host.store(record + Thread.WorkerIndex, index);
      host.store(record + Thread.PoolSize, threads);
      const globals = initial.map((global) =>
        typeof global !== "string" ? global : global === "mcs.thread" ? record : 1,
      );
      const low = this.#runtime.alloc(STACK_BYTES);
      for (const [part, name] of Object.entries(STACK_EXPORTS))
        globals[exportedGlobals.get(name) as number] = part === "low" ? low : low + STACK_BYTES;
      computer.scheduler.wake(new SimulatedThread(computer, globals, body), index * computer.costs.notify);
    }
    return arena;
  }

  /** The turns that a group took while it was measured. */
  #audited(arena: number, { lock, workload, threads }: Group): number {
    const memory = new DataView(this.#runtime.memory.buffer);
    const sum = (field: Seat): number =>
      Array.from({ length: threads }, (_, seat) =>
        memory.getFloat64(arena + Arena.Seats + seat * Seat.Bytes + field, true),
      ).reduce((a, b) => a + b);
    const { program } = workloadNamed(workload) as Workload;
    const lost =
      program === undefined
        ? sum(Seat.Total) - memory.getUint32(arena + Arena.Data, true)
        : this.#runtime.exports.auditProgram(arena, program, sum(Seat.Total));
    if (memory.getInt32(arena + Arena.Running, true) !== 0)
      throw new Error(`The simulated ${lock} hangs in ${workload}.`);
    if (lost !== 0) throw new Error(`The simulated ${lock} lost updates in ${workload}.`);
    return sum(Seat.Measured);
  }
}
