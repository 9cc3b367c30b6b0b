// The checker's interpreter against the real engine, on seeded random inputs.

import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { Kind, Node, Root } from "../../dist/assembly/layout.js";
import { call, Thrown } from "../../dist/src/tools/checker/engine/actions.js";
import { decode, fromText } from "../../dist/src/tools/checker/engine/decode.js";
import { Memory } from "../../dist/src/tools/checker/engine/memory.js";
import { runAlone } from "../../dist/src/tools/checker/engine/model.js";
import { NUMERIC } from "../../dist/src/tools/checker/engine/numeric.js";
import { hostImports } from "../../dist/src/tools/checker/host.js";

const SEED = 20261220;
const ROOT = 8192;
const bytes = readFileSync(new URL("../../dist/core.wasm", import.meta.url));
const [program, module] = await Promise.all([decode(bytes), WebAssembly.compile(bytes)]);

/** Each side takes a script that yields calls, and runs it as the thread with this record. */
function interpreted() {
  const memory = new Memory(1);
  return {
    words: memory.words.subarray(0, 16384),
    run: (record, script) =>
      runAlone(program, memory, { name: "", phases: [script], imports: hostImports({ record, pages: 1 }) }),
  };
}

function native() {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
  const fail = (status) => {
    throw new Thrown(status, "");
  };
  return {
    words: new Int32Array(memory.buffer),
    run(thread, script) {
      const mcs = { thread, moduleId: 1, now: () => 1, reach: () => 1, section() {}, guard: () => 0, fail };
      const { exports } = new WebAssembly.Instance(module, { env: { memory }, mcs });
      const running = script();
      for (let step = running.next(); !step.done; ) {
        let result;
        try {
          result = exports[step.value.name](...step.value.args);
        } catch (error) {
          step = running.throw(error);
          continue;
        }
        step = running.next(result ?? 0);
      }
    },
  };
}

const KINDS = [Kind.Mcs, Kind.Mcs, Kind.Mutex, Kind.Write, Kind.Read, Kind.Semaphore];
const addressOf = (index) => 1024 + (KINDS[index] === Kind.Read ? index - 1 : index) * 64;

/** None can block: with one thread, a wait for a lock is refused as a deadlock. */
const MOVES = {
  *lock(index) {
    const name = [
      "mcs_fifo_lock",
      "mcs_fifo_lock",
      "mcs_mutex_lock",
      "mcs_rwlock_write_lock",
      "mcs_rwlock_read_lock",
      "mcs_semaphore_try_acquire",
    ][index];
    return yield call(name, addressOf(index));
  },
  *attempt(index) {
    return yield call("attempt", addressOf(index), KINDS[index]);
  },
  *release(index) {
    return yield KINDS[index] === Kind.Semaphore
      ? call("mcs_semaphore_release", addressOf(index), 1)
      : call("release", addressOf(index), KINDS[index]);
  },
  *run(index) {
    return yield call("mcs_fifo_run", addressOf(index % 2), 0, 0);
  },
  *request(index, _amount, { requests }) {
    const node = yield call("request", addressOf(index), KINDS[index], 0);
    if (node >= Node.Bytes) requests.push(node);
    return node;
  },
  *poll(_index, amount, { requests }) {
    const [node] = requests.splice(amount % (requests.length || 1), 1);
    const status = node && (yield call("poll", node));
    if (status === 0) requests.push(node);
    return status;
  },
  *cancel(_index, amount, { requests }) {
    const [node] = requests.splice(amount % (requests.length || 1), 1);
    return node && (yield call("cancel", node));
  },
  *allocate(_index, amount, { blocks }) {
    return blocks[blocks.push(yield call("mcs_alloc", amount)) - 1];
  },
  *free(_index, amount, { blocks }) {
    return yield call("mcs_free", blocks.splice(amount % (blocks.length || 1), 1)[0] ?? amount);
  },
  *name(index, amount) {
    return yield call("mcs_set_name", addressOf(index), ROOT, amount % 220);
  },
};

function play(side, profiling, moves) {
  const results = [];
  side.run(0, function* () {
    yield call("initRegion", ROOT, 49152);
    side.words[(ROOT + Root.PassLimit) / 4] = 2;
    side.words[(ROOT + Root.HeldLimit) / 4] = 12;
    side.words[(ROOT + Root.Profiling) / 4] = Number(profiling);
    results.push(yield call("join", ROOT, 1, 1));
  });
  side.run(results[0], function* () {
    const state = { requests: [], blocks: [] };
    for (const [name, index, amount] of moves) {
      try {
        results.push(yield* MOVES[name](index, amount, state));
      } catch (error) {
        if (!(error instanceof Thrown)) throw error;
        results.push(`error ${error.code}`);
      }
    }
    results.push(yield call("settle", results[0], 1));
  });
  return { results, memory: Buffer.from(side.words.slice().buffer).toString("hex") };
}

test("call sequences on the core give the same results and the same memory", () => {
  const move = fc.tuple(fc.constantFrom(...Object.keys(MOVES)), fc.nat(KINDS.length - 1), fc.nat(3000));
  const agrees = (profiling, moves) =>
    void expect(play(interpreted(), profiling, moves)).toEqual(play(native(), profiling, moves));
  fc.assert(fc.property(fc.boolean(), fc.array(move, { minLength: 5, maxLength: 60, size: "max" }), agrees), {
    seed: SEED,
    numRuns: 200,
  });
});

test("every numeric instruction computes or traps as the engine does", async () => {
  const edges = (bits) =>
    fc.oneof(
      fc.bigInt(-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n),
      fc.constantFrom(0n, -1n, 1n, bits, -(2n ** (bits - 1n))),
    );
  const values = { i32: edges(32n).map(Number), i64: edges(64n), f64: fc.double() };
  const outcome = (compute, operands) => {
    try {
      return compute(...operands);
    } catch {
      return "trap";
    }
  };
  for (const [op, compute] of Object.entries(NUMERIC).filter(([op]) => op !== "i32.extend32_s")) {
    const input = /_([if]\d\d)/.exec(op)?.[1] ?? op.slice(0, 3);
    const output = /\.(eq|ne$|[lg][te])/.test(op) ? "i32" : op.slice(0, 3);
    const inputs = Array(compute.length).fill(input);
    const text = `(module (func (export "f") (param ${inputs.join(" ")}) (result ${output}) ${inputs.map((_, index) => `local.get ${index}`).join(" ")} ${op}))`;
    const { f } = (await WebAssembly.instantiate(await fromText(text))).instance.exports;
    const agrees = (operands) => void expect(outcome(compute, operands), op).toBe(outcome(f, operands));
    fc.assert(fc.property(fc.tuple(...inputs.map((type) => values[type])), agrees), { seed: SEED });
  }
});
