import { beforeAll, expect, test } from "vitest";
import { buildFixture } from "../support/runtime.js";
import { torture } from "./torture.js";

let wasm;
beforeAll(async () => {
  wasm = await buildFixture("torture");
});

// An odd seed spins before it parks, and an even one parks at once.
test.each([1, 2])(
  "60 kills with seed %i leave no hang, no lost update and no leak",
  { timeout: 180_000 },
  async (seed) => {
    const { problems, sections, counts } = await torture({ wasm, seed, kills: 60 });
    expect(problems).toEqual([]);
    for (const happened of [sections, counts.gaveUp, counts.acquired, counts.passes, counts.onceRuns])
      expect(happened).toBeGreaterThan(0);
  },
);
