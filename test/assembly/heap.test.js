// The shared heap under steady churn, and what goes back to it.

import fc from "fast-check";
import { expect, test } from "vitest";
import { Mutex } from "../../dist/src/index.js";
import { usedKibibytes } from "../support/heap.js";
import { createRuntime } from "../support/runtime.js";

/** Which live block dies next, given their number and a random one. */
const VICTIMS = { oldest: () => 0, newest: (count) => count - 1, any: (count, random) => random % count };

const churn = fc.record({
  sizes: fc.array(fc.oneof(fc.integer({ min: 1, max: 300 }), fc.integer({ min: 1, max: 100_000 })), {
    minLength: 1,
  }),
  count: fc.integer({ min: 1, max: 200 }),
  batch: fc.integer({ min: 1, max: 8 }),
  victim: fc.constantFrom(...Object.keys(VICTIMS)),
  randoms: fc.infiniteStream(fc.noBias(fc.nat())),
});

test("under any steady churn the highest address stays within a small multiple of the live data", async () => {
  const runtime = await createRuntime({ memoryBytes: 256 * 2 ** 20 });
  const base = runtime.alloc(1);
  const property = fc.property(churn, ({ sizes, count, batch, victim, randoms }) => {
    const live = [];
    let [bytes, mostBytes, highest] = [0, 0, 0];
    for (let round = 0; round < 1000; round++) {
      while (live.length < count + batch) {
        const size = Math.ceil(sizes[randoms.next().value % sizes.length] / 64) * 64;
        live.push({ size, address: runtime.alloc(size) });
        bytes += size;
        mostBytes = Math.max(mostBytes, bytes);
        highest = Math.max(highest, live.at(-1).address + size);
      }
      while (live.length > count) {
        const [{ size, address }] = live.splice(VICTIMS[victim](live.length, randoms.next().value), 1);
        runtime.free(address);
        bytes -= size;
      }
    }
    for (const { address } of live) runtime.free(address);
    expect(highest - base).toBeLessThan(mostBytes * 3 + 65_536);
  });
  fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: 60 });
});

test("names and profile entries go with their blocks, embedded locks' too", async () => {
  const runtime = await createRuntime({ profile: true });
  function round() {
    const record = runtime.alloc(256);
    const [own, embedded] = [new Mutex(runtime, { name: "own" }), Mutex.at(runtime, record + 72)];
    expect(embedded.name).not.toBe("embedded");
    embedded.name = "embedded";
    for (const lock of [own, embedded]) lock.lock().unlock();
    own.free();
    runtime.free(record);
  }
  round();
  const before = usedKibibytes(runtime);
  for (let index = 0; index < 5000; index++) round();
  expect(usedKibibytes(runtime)).toBe(before);
  expect(runtime.profile()).toEqual([]);
});
