// The paper's other claim, freedom from contention: remote references per acquisition, for the
// compiled locks on more cores than the machine has.

import { Limit, Root, Thread } from "../../../assembly/layout.js";
import { call, load, pause, type Script, store } from "../checker/engine/actions.js";
import type { Program } from "../checker/engine/decode.js";
import { Machine } from "../checker/engine/machine.js";
import { LINE_BYTES, Memory } from "../checker/engine/memory.js";
import { runAlone } from "../checker/engine/model.js";
import { hostImports } from "../checker/host.js";
import { Caches } from "./caches.js";
import { countRemoteReferences } from "./multiprocessor.js";

interface Simulated {
  module: "core" | "bench";
  /** The exports to call. Without `unlock`, `lock` is given the section to run. */
  lock: string;
  unlock?: string;
}

export const SIMULATED: Record<string, Simulated> = {
  mutex: { module: "core", lock: "mcs_mutex_lock", unlock: "mcs_mutex_unlock" },
  mcs: { module: "core", lock: "mcs_fifo_lock", unlock: "mcs_fifo_unlock" },
  "mcs-run": { module: "core", lock: "mcs_fifo_run" },
  "mcs-spin": { module: "core", lock: "paperAcquire", unlock: "paperRelease" },
  futex: { module: "bench", lock: "futexLock", unlock: "futexUnlock" },
  tas: { module: "bench", lock: "tasLock", unlock: "tasUnlock" },
  ticket: { module: "bench", lock: "ticketLock", unlock: "ticketUnlock" },
};

export interface Simulation {
  lock: string;
  threads: number;
  acquisitions: number;
  remoteReferencesPerAcquisition: number;
}

const LOCK = 1024;
const COUNTER = 2048;
const OWN_LINES = 4096;
const ROOT = 65536;
const PAGES = 16;
const LEAST_ACQUISITIONS = 256;
/** 256 loads, which take a wake-up's worth of ticks. The shipped limit would only make the simulation slower. */
const SPIN_LIMIT = 4096;

export function simulate(
  programs: Record<Simulated["module"], Program>,
  name: string,
  threads: number,
): Simulation {
  const { module, lock, unlock } = SIMULATED[name] as Simulated;
  const program = programs[module];
  const memory = new Memory(PAGES);
  const rounds = Math.ceil(LEAST_ACQUISITIONS / threads);
  const records: number[] = [];

  function* setUp(): Script {
    yield call("initRegion", ROOT, (PAGES - 1) * 65536);
    const settings = {
      [Root.SpinLimit]: SPIN_LIMIT,
      [Root.PassLimit]: 64,
      [Root.ServeLimit]: 64,
      [Root.DeferLimit]: Limit.DeferredWakeUps,
      [Root.HeldLimit]: Limit.HeldLocks,
      [Root.Cores]: threads,
    };
    for (const [field, value] of Object.entries(settings)) yield store(ROOT + Number(field), value);
  }
  function* join(): Script {
    records.push(yield call("join", ROOT, 1, 0));
  }
  for (const phase of [setUp, ...Array(threads).fill(join)]) {
    runAlone(programs.core, memory, {
      name: "",
      phases: [phase],
      imports: hostImports({ record: 0, pages: PAGES }),
    });
  }

  function* section(): Script {
    const count = yield load(COUNTER);
    yield pause();
    yield store(COUNTER, count + 1);
  }

  const caches = new Caches();
  const machines = records.map((record, thread) => {
    // A thread starts with its own lines in its cache, as it would in any long run.
    caches.touch(thread, OWN_LINES + thread * LINE_BYTES, true);
    for (let line = record; line < record + Thread.Bytes; line += LINE_BYTES)
      caches.touch(thread, line, true);
    caches.touch(thread, ROOT + Root.SpinLimit, false);
    // The listing takes a node, and `tas` a word to idle on.
    const callWith = (name: string): ReturnType<typeof call> => {
      const arity = program.functions[program.exports.get(name) ?? -1]?.parameters.length;
      return call(name, ...[LOCK, OWN_LINES + thread * LINE_BYTES, 0].slice(0, arity));
    };
    function* turn(): Script {
      yield callWith(lock);
      if (unlock) {
        yield* section();
        yield callWith(unlock);
      }
      yield pause();
    }
    const imports = hostImports({ record, pages: PAGES, section });
    return new Machine(program, { name: "", phases: Array(rounds).fill(turn), imports }, PAGES).start();
  });

  const remote = countRemoteReferences(memory, caches, machines);
  const acquisitions = threads * rounds;
  if (memory.get(COUNTER) !== acquisitions) throw new Error(`The simulated ${name} lost updates.`);
  return {
    lock: name,
    threads,
    acquisitions,
    remoteReferencesPerAcquisition: Number((remote / acquisitions).toFixed(2)),
  };
}
