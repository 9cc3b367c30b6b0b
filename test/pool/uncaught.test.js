// Uncaught errors that a worker cannot pin on a task, and that leave something pending for good.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Mutex } from "../../dist/src/index.js";
import { ref } from "../fixtures/tasks.js";
import { expectMarked, scratchFolder } from "../support/runtime.js";
import { poolOf } from "./support.js";

test("a reply handler that rejects, and a module's callback that throws as it loads, both fail in the end", async () => {
  const module = join(scratchFolder(), "tasks.mjs");
  writeFileSync(module, 'await new Promise((resolve) => setTimeout(() => resolve(JSON.parse("{"))));');
  const { runtime, pool } = await poolOf(1, { onError() {} });
  const lock = new Mutex(runtime);
  await pool.run("poll");
  // Side by side, as each takes seconds.
  const outcomes = await Promise.allSettled([
    pool.run("parseReplyHolding", ref(lock)),
    runtime.spawn({ threads: 1, module, onError() {} }),
  ]);
  const died = { reason: { code: "ERR_WORKER_DIED", cause: { name: "SyntaxError" } } };
  expect(outcomes).toMatchObject([died, died]);
  expectMarked(lock);
});
