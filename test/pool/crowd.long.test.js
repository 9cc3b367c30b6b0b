import { expect, test } from "vitest";
import { Mutex } from "../../dist/src/index.js";
import { ref } from "../fixtures/tasks.js";
import { createRuntime, sharedWords, spawn } from "../support/runtime.js";

test("256 threads share one lock", { timeout: 180_000 }, async () => {
  const runtime = await createRuntime();
  const [lock, counter] = [new Mutex(runtime), sharedWords(runtime, 1)];
  await (await spawn(runtime, 256)).runAll("countInScript", ref(lock), counter.byteOffset, 100);
  expect(counter[0]).toBe(25_600);
});
