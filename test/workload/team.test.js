import { beforeAll, expect, test } from "vitest";
import { openGate } from "../fixtures/tasks.js";
import { usedKibibytes } from "../support/heap.js";
import { createRuntime, expectCode, until } from "../support/runtime.js";
import { build, failure, startTeam } from "./support.js";

let wasm;
beforeAll(async () => {
  wasm = await build("teams");
});

const sum = (values) => values.reduce((total, value) => total + value, 0);

/** Runs `spread` on arrays of its own, and compares that with the same rounds in JS. */
async function expectSpread(runtime, pool, rounds = 40) {
  let cells = Int32Array.from({ length: 100 }, (_, index) => index);
  const [from, to] = [runtime.array(Int32Array, cells), runtime.array(Int32Array, 100)];
  const led = await pool.runAll("spread", from, to, rounds);
  for (let round = 0; round < rounds; round++) cells = cells.map((cell, i, all) => cell + all[(i + 1) % 100]);
  expect([sum(led), ...from]).toEqual([rounds, ...cells]);
  for (const array of [from, to]) runtime.free(array);
}

test.each([1, 2, 7])(
  "%i members share out loops and meet between them, in calls that overlap",
  async (threads) => {
    const { runtime, pool } = await startTeam(wasm, threads);
    await Promise.all([2, 400, 10, 40].map((rounds) => expectSpread(runtime, pool, rounds)));
  },
);

test("a team is a runAll's workers, and otherwise the thread alone", async () => {
  const { runtime, pool } = await startTeam(wasm, 2);
  expect(await pool.runAll("place")).toEqual([0, 1].map((index) => [index, 2]));
  const alone = await Promise.all([pool.run("place"), pool.run("place"), runtime.exports.place()]);
  expect(alone).toEqual(Array(3).fill([0, 1]));
  const { team } = runtime;
  expect([team.index, team.size, team.sync(), ...[0, 0, 0, 0].map(() => team.next(3, 2))]).toEqual([
    0,
    1,
    true,
    0,
    2,
    -1,
    0,
  ]);
});

test("JS and Wasm draw from one loop, and each index goes out once", async () => {
  const { pool } = await startTeam(wasm, 3);
  const drawn = (await pool.runAll("drawBoth", 20_000)).flat();
  expect(drawn.sort((a, b) => a - b)).toEqual([...Array(20_000).keys()]);
});

test("members may be any number of loops apart, and calls leave no memory behind", async () => {
  const { runtime, pool } = await startTeam(wasm, 2);
  await pool.runAll("place");
  expect(await pool.runAll("farApart", 400_000)).toEqual([600_000, 0]);
  const before = usedKibibytes(runtime);
  await Promise.all(Array.from({ length: 3000 }, () => pool.runAll("callCount")));
  expect(usedKibibytes(runtime)).toBeLessThanOrEqual(before + 1);
});

test.each([
  ["fails", failure("ERR_ABORT", /out of luck/)],
  ["returns", failure("ERR_BARRIER_BROKEN", /returned without this sync/)],
  ["stalls", failure("ERR_TIMEOUT", /letDown/)],
])(
  "when a member %s, the others' sync ends, they keep their workers, and the next call starts clean",
  async (how, error) => {
    const { runtime, pool } = await startTeam(wasm, 3);
    const options = how === "stalls" ? { timeout: 1000 } : {};
    await expect(pool.with(options).runAll("letDown", how)).rejects.toMatchObject(error);
    expect((await pool.runAll("callCount")).slice(0, 2)).toEqual([1, 1]);
    await expectSpread(runtime, pool);
  },
);

test("a lost worker is the call's error, and the next call starts clean", async () => {
  const { runtime, pool } = await startTeam(wasm, 3);
  const [lost, next] = [pool.runAll("exitOrSync"), expectSpread(runtime, pool)];
  await expect(lost).rejects.toMatchObject({ code: "ERR_WORKER_DIED" });
  await next;
});

test("members that are stopped leave their loops", async () => {
  const { runtime, pool } = await startTeam(wasm, 1);
  const [started, controller] = [runtime.array(Int32Array, 1), new AbortController()];
  const call = pool.with({ signal: controller.signal }).runAll("loopPatiently", started);
  await until(() => started[0] === 1);
  controller.abort("enough");
  await expect(call).rejects.toBe("enough");
  expect([await pool.run("callCount"), await pool.run("draw", 5)]).toEqual([1, 0]);
});

test("a loop that changes its count is refused, and one that an error cut short does not reach the next call", async () => {
  const { exports, team } = await createRuntime({ wasm });
  expectCode(() => exports.failInLoop(9), "ERR_ABORT");
  expect(team.next(3)).toBe(0);
  for (const misuse of [
    () => exports.draw(4),
    () => team.next(3, 0),
    () => team.next(2.5),
    () => team.next(),
  ])
    expectCode(misuse, "ERR_BAD_ARGUMENT");
  expect(team.next(3)).toBe(1);
});

test("inspect shows who waits in sync, and for whom", async () => {
  const { runtime, pool } = await startTeam(wasm, 3);
  const gate = runtime.array(Int32Array, 1);
  await runtime.spawn({ threads: 1 });
  const calls = Promise.all([pool.run("block", gate), expectSpread(runtime, pool)]);
  await until(() => runtime.inspect().locks[0]?.waiters.length === 2);
  const { locks, deadlocks } = runtime.inspect();
  expect([locks[0].awaited.map(({ name }) => name), deadlocks]).toEqual([["worker 0"], []]);
  expect(String(runtime.inspect())).toMatch(
    /^team\.sync\(\)\n {2}waiting: worker.*worker.*\n {2}waiting for: worker 0/,
  );
  openGate(gate);
  await calls;
});

test("a member that syncs with a lock that another needs first is a deadlock", async () => {
  const { runtime, pool } = await startTeam(wasm, 2);
  const call = pool.runAll("syncHolding", runtime.alloc(16)).catch(({ code }) => code);
  await until(() => runtime.inspect().deadlocks.length > 0);
  expect(String(runtime.inspect())).toMatch(/waits for team\.sync\(\), held up by worker/);
  await pool.close();
  expect(await call).toBe("ERR_CLOSED");
});
