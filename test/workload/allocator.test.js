// The shared heap behind runtime.alloc.

import fc from "fast-check";
import { expect, test } from "vitest";
import { createRuntime, expectCode, sharedWords } from "../support/runtime.js";
import { fits, MIB, start } from "./support.js";

function fill(runtime, bytes) {
  const blocks = [];
  expectCode(() => {
    for (;;) blocks.push(runtime.alloc(bytes));
  }, "ERR_OUT_OF_MEMORY");
  return blocks;
}

test("blocks are aligned, zeroed and apart, and all the room comes back", async () => {
  const runtime = await createRuntime({ memoryBytes: 8 * MIB });
  const memory = Buffer.from(runtime.memory.buffer);
  let room = 8 * MIB;
  while (!fits(runtime, room)) room -= 64;
  const step = fc.oneof(
    fc.record({ bytes: fc.oneof(fc.nat(130), fc.nat(2100), fc.nat(30_000)) }),
    fc.record({ victim: fc.nat() }),
  );
  const property = fc.property(fc.array(step, { maxLength: 200, size: "max" }), (steps) => {
    const live = [];
    const release = ({ address, bytes, mark }) => {
      expect(memory.subarray(address, address + bytes).equals(Buffer.alloc(bytes, mark))).toBe(true);
      runtime.free(address);
    };
    for (const [index, { bytes, victim }] of steps.entries()) {
      if (bytes === undefined) {
        live.splice(victim % live.length, 1).forEach(release);
        continue;
      }
      const address = runtime.alloc(bytes);
      expect(address % 64).toBe(0);
      expect(memory.subarray(address, address + bytes).equals(Buffer.alloc(bytes))).toBe(true);
      memory.fill(index + 1, address, address + bytes);
      live.push({ address, bytes, mark: index + 1 });
    }
    live.forEach(release);
    expect(fits(runtime, room)).toBe(true);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});

test("free neighbours make one block, and a full heap finds its last hole", async () => {
  const runtime = await createRuntime({ memoryBytes: 4 * MIB });
  const blocks = fill(runtime, 64).sort((a, b) => a - b);
  expect(blocks.length * 64).toBeGreaterThan(0.98 * 4 * MIB);
  const run = blocks.slice(40_000, 40_100);
  for (const address of [blocks[10], ...run.filter((_, index) => index % 2)]) runtime.free(address);
  expectCode(() => runtime.alloc(128), "ERR_OUT_OF_MEMORY");
  for (const address of run.filter((_, index) => index % 2 === 0)) runtime.free(address);
  expect(runtime.alloc(6400)).toBe(run[0]);
  expect(fill(runtime, 64)).toEqual([blocks[10]]);
});

test("a block that is freed at once is used again, so that churn touches few pages", async () => {
  const runtime = await createRuntime();
  const seen = new Set();
  for (let round = 0; round < 1000; round++) {
    const blocks = [100, 5000, 300_000].map((bytes) => runtime.alloc(bytes));
    for (const address of blocks) runtime.free(address);
    for (const address of blocks) seen.add(address);
  }
  expect(Math.max(...seen) - Math.min(...seen)).toBeLessThan(MIB);
});

test("only the start of a live block can be freed", async () => {
  const runtime = await createRuntime();
  const address = runtime.alloc(256);
  for (const bad of [0, 8, address + 1, address + 64, address + 0.5, -64, 2 ** 31, "64", undefined])
    expectCode(() => runtime.free(bad), "ERR_BAD_ADDRESS");
  runtime.free(address);
  expectCode(() => runtime.free(address), "ERR_BAD_ADDRESS");
});

test("impossible sizes are refused", async () => {
  const runtime = await createRuntime();
  for (const bytes of [32 * MIB, 2 ** 31, 2 ** 32 - 1, 2 ** 32 + 64])
    expectCode(() => runtime.alloc(bytes), "ERR_OUT_OF_MEMORY");
  for (const bytes of [-1, 0.5, "8"]) expectCode(() => runtime.alloc(bytes), "ERR_BAD_ARGUMENT");
});

test("threads that allocate and free each other's blocks never overlap or leak", async () => {
  const { runtime, pool } = await start(undefined, 4, { memoryBytes: 2 * MIB });
  const slots = sharedWords(runtime, 64);
  const capacity = () => fill(runtime, 64).map((address) => runtime.free(address)).length;
  const before = capacity();
  expect(await pool.runAll("trade", slots.byteOffset, slots.length, 100_000)).toEqual([0, 0, 0, 0]);
  for (const word of slots) runtime.free(word * 4);
  expect(capacity()).toBe(before);
});
