import { expect, test, vi } from "vitest";
import { Once } from "../../dist/src/index.js";
import { entriesOf, openGate, ref } from "../fixtures/tasks.js";
import {
  createRuntime,
  expectCode,
  LOCKS_WASM,
  sharedWords,
  spawn,
  untilHeld,
  untilQueued,
} from "../support/runtime.js";

test.each([
  ["returns", undefined, [0]],
  ["throws", "throw", [0, 1]],
  ["dies", "exit", [0, 1]],
])("callers wait for the first function, and when it %s", async (_, ending, runners) => {
  const runtime = await createRuntime();
  const [once, log, gate, pool] = [
    new Once(runtime),
    sharedWords(runtime, 4),
    sharedWords(runtime, 1),
    await spawn(runtime, 3),
  ];
  const call = (end) => pool.run("callOnce", ref(once), log.byteOffset, gate.byteOffset, end);
  const first = Promise.allSettled([call(ending)]);
  await untilHeld(runtime, once);
  const others = [];
  for (const place of [1, 2]) await untilQueued(runtime, once, others.push(call()) && place);
  openGate(gate);
  await Promise.all([first, ...others]);
  expect(entriesOf(log)).toEqual(runners);
});

test("callAsync awaits its function, and lets the next caller try if it rejects", async () => {
  const once = new Once(await createRuntime({ blocking: false }));
  const fn = vi
    .fn()
    .mockRejectedValueOnce(new RangeError())
    .mockImplementation(() => new Promise(setImmediate));
  const calls = [once.callAsync(fn), once.callAsync(fn), once.callAsync(fn)];
  expect((await Promise.allSettled(calls)).map(({ status }) => status)).toEqual([
    "rejected",
    "fulfilled",
    "fulfilled",
  ]);
  await once.callAsync(fn);
  expect(fn).toHaveBeenCalledTimes(2);
});

test("a trap in a Wasm function lets the same thread try again", async () => {
  const runtime = await createRuntime({ wasm: LOCKS_WASM });
  const once = new Once(runtime);
  expect(() => runtime.exports.onceThatTraps(once.address)).toThrow(WebAssembly.RuntimeError);
  const fn = vi.fn(() => expectCode(() => once.call(() => {}), "ERR_DEADLOCK"));
  once.call(fn);
  once.call(fn);
  expect(fn).toHaveBeenCalledOnce();
});
