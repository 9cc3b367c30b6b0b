// The checker's engine on small modules that have nothing to do with the core.

import { describe, expect, test } from "vitest";
import { call } from "../../dist/src/tools/checker/engine/actions.js";
import { decode, fromText } from "../../dist/src/tools/checker/engine/decode.js";
import { Memory } from "../../dist/src/tools/checker/engine/memory.js";
import { ENGINE_PROPERTIES } from "../../dist/src/tools/checker/engine/model.js";
import { search } from "../../dist/src/tools/checker/engine/search.js";

/** Runs each body as a thread, and returns the verdict and every value that word 0 can end with. */
async function explore(bodies, { mortal = false } = {}) {
  const functions = bodies.map((body, index) => `(func (export "t${index}") ${body})`).join("\n");
  const program = await decode(
    await fromText(`(module (import "env" "memory" (memory 1 1 shared)) ${functions})`),
  );
  const memory = new Memory(1);
  const endings = new Set();
  const threads = bodies.map((_, index) => ({
    name: `t${index}`,
    imports: {},
    isMortal: () => mortal,
    phases: [
      function* () {
        yield call(`t${index}`);
      },
    ],
  }));
  const monitors = [{ properties: [], atEnd: () => endings.add(memory.get(0)) }];
  const outcome = search(
    { program, memory, threads, monitors, status: {}, label: () => undefined },
    { limits: { states: 1e5, bytes: 1e9 } },
  );
  return { verdict: outcome.property ?? outcome.verdict, endings: [...endings].sort() };
}

const get = (address, atomic = ".atomic") => `(i32${atomic}.load (i32.const ${address}))`;
const set = (address, value, atomic = ".atomic") =>
  `(i32${atomic}.store (i32.const ${address}) ${typeof value === "number" ? `(i32.const ${value})` : value})`;
const increment = (atomic) => set(0, `(i32.add ${get(0, atomic)} (i32.const 1))`, atomic);
const spinUntilSet = (address) => `(loop (br_if 0 (i32.eqz ${get(address)})))`;
const sleepOn = (address, timeout) =>
  `(drop (memory.atomic.wait32 (i32.const ${address}) (i32.const 0) (i64.const ${timeout})))`;
const sleepUntilSet = (address, timeout) =>
  `(loop (if (i32.eqz ${get(address)}) (then ${sleepOn(address, timeout)} (br 1))))`;
const wake = (address, count) => `(drop (memory.atomic.notify (i32.const ${address}) (i32.const ${count})))`;
/** Raises its own flag, and backs off for as long as it sees the other's. */
const polite = (own, other) =>
  `(loop ${set(own, 1)} (if ${get(other)} (then ${set(own, 0)} (br 1)))) ${set(own, 0)}`;

const { deadlock, livelock, race, trap } = ENGINE_PROPERTIES;

test("it finds every outcome of three increments that are not atomic as a whole", async () => {
  expect(await explore(Array(3).fill(increment()))).toEqual({ verdict: "holds", endings: [1, 2, 3] });
});

test("a mortal thread can stop between any two plain stores", async () => {
  expect(
    (await explore([[1, 2, 3].map((value) => set(0, value, "")).join(" ")], { mortal: true })).endings,
  ).toEqual([0, 1, 2, 3]);
});

describe.each([
  ["plain writes", [increment(""), increment("")], race],
  ["a plain write and an atomic read", [set(0, 1, ""), `(drop ${get(0)})`], race],
  [
    "a write after the flag that should publish it",
    [`${set(4, 1)} ${set(0, 1, "")}`, `${spinUntilSet(4)} (drop ${get(0, "")})`],
    race,
  ],
  [
    "a write before the flag that publishes it",
    [`${set(0, 1, "")} ${set(4, 1)}`, `${spinUntilSet(4)} (drop ${get(0, "")})`],
    "holds",
  ],
  ["plain reads", Array(2).fill(`(drop ${get(0, "")})`), "holds"],
  ["a store and then a notify", [sleepUntilSet(4, -1), `${set(4, 1)} ${wake(4, 1)}`], "holds"],
  ["a notify and then a store", [sleepUntilSet(4, -1), `${wake(4, 1)} ${set(4, 1)}`], deadlock],
  ["a lost wake-up behind a wait in slices", [sleepUntilSet(4, 1000), set(4, 1)], deadlock],
  [
    "one wake-up for two sleepers",
    [sleepUntilSet(4, -1), sleepUntilSet(4, -1), `${set(4, 1)} ${wake(4, 1)}`],
    deadlock,
  ],
  ["a spin that nobody ends", [spinUntilSet(4), set(0, 1)], deadlock],
  ["two threads that give way to each other", [polite(4, 8), polite(8, 4)], livelock],
  ["a trap in one interleaving", [`(if ${get(4)} (then unreachable))`, set(4, 1)], trap],
  ["a misaligned atomic", [set(2, 1)], trap],
  ["an access outside the memory", [set(65536, 1, "")], trap],
])("%s", (_, bodies, verdict) => {
  test(verdict, async () => {
    expect((await explore(bodies)).verdict).toBe(verdict);
  });
});
