// The benchmark's own peers, in every interleaving. One that lost a wake-up would hang `bench`.

import { beforeAll, expect, test } from "vitest";
import { call } from "../../dist/src/tools/checker/engine/actions.js";
import { decode, fromText } from "../../dist/src/tools/checker/engine/decode.js";
import { Memory } from "../../dist/src/tools/checker/engine/memory.js";
import { search } from "../../dist/src/tools/checker/engine/search.js";
import { compileBare } from "../../scripts/compile.mjs";
import { readCore, toText } from "../../scripts/core-text.mjs";

const WORD = 64;

let program;
beforeAll(async () => {
  const text = toText(readCore(await compileBare("bench/assembly/textbook.ts")));
  // Each step of a spin is a state, so they are cut to one.
  program = await decode(await fromText(text.replaceAll(/i32\.const 100\b/g, "i32.const 1")));
});

const read = [call("readLock", WORD), call("readUnlock", WORD)];
const write = [call("writeLock", WORD), call("writeUnlock", WORD)];
const round = call("barrierWait", WORD, 3);

test.each([
  ["two readers and a writer", [read, read, write]],
  ["a reader and two writers", [read, write, write]],
  ["two rounds of a barrier", Array(3).fill([round, round])],
])("%s all finish", (_, scripts) => {
  const threads = scripts.map((calls, index) => ({
    name: `thread ${index}`,
    imports: {},
    phases: [
      function* () {
        for (const one of calls) yield one;
      },
    ],
  }));
  const model = { program, memory: new Memory(1), threads, monitors: [], status: {}, label: () => undefined };
  const outcome = search(model, { limits: { states: 1e6, bytes: 2 ** 30 } });
  expect(outcome.message ?? outcome.verdict).toBe("holds");
});
