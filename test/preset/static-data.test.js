// Whose static data is whose, however it is spelt and whenever the compiler meets it.

import { expect, test } from "vitest";
import { buildProject, startProject } from "./support.js";

const packageOf = (name, source) => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({ name }),
  [`node_modules/${name}/assembly/index.ts`]: source,
});

const COUNTER =
  "const cell = memory.data(4, 4); export function bump(): i32 { store<i32>(cell, load<i32>(cell) + 1); return load<i32>(cell); }";

/** Each place starts at 10, and `bumpAll` adds 1 to it. */
const SCRATCHY = `
  type Row = StaticArray<i32>;
  const raw = memory.data<i32>([10, 10, 10]);
  @lazy const second = raw + 4;
  @inline const INLINED = memory.data<i32>([10]);
  const aligned = memory.data(8, 4096);
  const literal: StaticArray<i32> = [10];
  const aliased: Row = [10];
  const cast = [10] as StaticArray<i32>;
  const viewed: StaticArray<i32> = [10];
  @lazy const view = changetype<usize>(viewed);
  namespace inner { export const cell = memory.data<i32>([10]); }
  class Holder { static readonly cell: usize = memory.data<i32>([10]); }
  function bump(at: usize): i32 { store<i32>(at, load<i32>(at) + 1); return load<i32>(at); }
  export function bumpAll(): i32[] {
    store<i32>(8, load<i32>(8, raw) + 1, raw);
    assert(aligned % 4096 == 0);
    bump(view);
    return [bump(raw), bump(second), load<i32>(raw + 8), bump(INLINED), ++literal[0], ++aliased[0], ++cast[0], viewed[0],
      bump(inner.cell), bump(Holder.cell), bump(memory.data<i32>([10]))];
  }`;

test("a package written for one thread has its data on each, and the others share theirs", async () => {
  const names = ["plain", "locking", "atomics", "forced-shared", "forced-thread"];
  const files = {
    ...packageOf("@scope/scratchy", SCRATCHY),
    ...packageOf("plain", COUNTER),
    ...packageOf("locking", `import { Mutex } from "mcs-wasm/assembly"; ${COUNTER}`),
    ...packageOf("atomics", `export function peek(): i32 { return atomic.load<i32>(0); } ${COUNTER}`),
    ...packageOf("forced-shared", COUNTER),
    ...packageOf(
      "forced-thread",
      `import { Mutex } from "mcs-wasm/assembly"; const lock = new Mutex(); export function where(): usize { return lock.address; } ${COUNTER}`,
    ),
    "main.ts": `
      ${names.map((name, index) => `import { bump as bump${index} } from "${name}/assembly";`).join("\n")}
      export { bumpAll } from "@scope/scratchy/assembly";
      export { where } from "forced-thread/assembly";
      type Row = StaticArray<i32>;
      const mine: Row = [0];
      export function bumpEach(): i32[] { return [${names.map((_, index) => `bump${index}()`)}, ++mine[0]]; }`,
  };
  const use = ["mcs-wasm/static/forced-shared=shared", "mcs-wasm/static/forced-thread=thread"];
  const { runtime, pool, messages } = await startProject(files, { options: { use } });
  expect(messages).toBe("");
  runtime.exports.bumpAll();
  expect(runtime.exports.bumpAll()).toEqual(Array(11).fill(12));
  expect(await pool.runAll("bumpAll")).toEqual(Array(2).fill(Array(11).fill(11)));
  runtime.exports.bumpEach();
  expect(await pool.run("bumpEach")).toEqual([1, 2, 2, 2, 1, 2]);
  expect(await pool.run("where")).toBe(runtime.exports.where());
});

test("a global Array is each thread's own, and ready before any top-level code", async () => {
  const { runtime, pool } = await startProject({
    "main.ts": `
      type List = i32[];
      @lazy const TABLE: i32[] = [10, 20, 30];
      @lazy const ALIAS = TABLE;
      @lazy const NESTED: i32[][] = [TABLE, [1]];
      const typed: List = [1];
      const rows: i32[][] = [[1], [2]];
      const words = ["a"];
      @inline const INLINED: i32[] = [1];
      class Base { size(): i32 { return 0; } }
      class Derived extends Base {
        size(): i32 { return TABLE.length * 1000 + ALIAS.length * 100 + NESTED.length * 10 + (0.25).toString().length; }
      }
      const shape: Base = new Derived();
      const size = shape.size();
      export function early(): i32 { return size; }
      export function grow(): i32[] {
        TABLE.push(1); typed.push(1); rows[0].push(1); words.push("b" + words[0]); INLINED.push(1);
        __collect();
        return [ALIAS.length, NESTED[0].length, typed.length, rows[0].length, words.length, INLINED.length];
      }`,
  });
  expect(await pool.runAll("early")).toEqual([3324, 3324]);
  runtime.exports.grow();
  expect(await pool.runAll("grow")).toEqual(Array(2).fill([4, 4, 2, 2, 2, 2]));
});

test("top-level code that writes the user's static data is named by its line", async () => {
  const lines = [
    ['import { Mutex, Once, Semaphore, workerIndex } from "mcs-wasm/assembly";'],
    [
      "type Row = StaticArray<i32>; const sums: Row = [1, 2]; const raw = memory.data(64); const own = [1, 2];",
    ],
    ["@unmanaged class Account extends Mutex { balance: i32 = 0; } const account = new Account();"],
    ["sums[1] += sums[0];", true],
    ["for (let i = 0; i < 4; i++) store<i32>(raw + i * 4, i);", true],
    ["function clear(at: usize): void { memory.fill(at, 0, 8); }", true],
    ["clear(raw + 8); own[0] = 2; if (sums[0] >= 1) own.fill(0);"],
    ["function build(): i32 { const row = sums; row[0]++; return 1; } const built = build();", true],
    ["account.balance = 100;", true],
    ["sums.fill(3);", true],
    ["const once = new Once(); once.call(() => { sums[0] = 5; }); atomic.add<i32>(raw, 1);"],
    ["if (workerIndex() < 0) sums[0] = 7;"],
    ["export function later(): void { sums[0] = 9; }"],
    ["atomic.store<i32>(raw, 0);", true],
    ["const slots = new Semaphore(0); slots.release(4);", true],
  ];
  const { wasm, messages } = await buildProject({ "main.ts": lines.map(([text]) => text).join("\n") });
  const named = [...messages.matchAll(/in main\.ts\((\d+),/g)].map(([, line]) => Number(line));
  expect(named.sort((a, b) => a - b)).toEqual(
    lines.flatMap(([, writes], index) => (writes ? index + 1 : [])),
  );
  expect(messages).toContain("Once.call");
  expect(wasm).toBeDefined();
});

test("so is top-level code that allocates what no thread's end frees", async () => {
  const lines = [
    ['import { alloc as take, free, Mutex, workerIndex } from "mcs-wasm/assembly";'],
    ["const scratch = take(64);", true],
    ["function table(): usize { return heap.alloc(64); } const made = table();", true],
    ["@unmanaged class Point { x: i32; } const origin = new Point();", true],
    ["class Arena { start: usize = take(8); }", true],
    ["class Wide extends Arena { end: usize; constructor() { super(); this.end = take(8); } }", true],
    ["const arena = new Wide(); const own = new StaticArray<u8>(64);"],
    ["@unmanaged class Account extends Mutex { log: usize = take(8); } const account = new Account();"],
    ["const brief = take(8); free(brief); if (workerIndex() < 0) take(8);"],
    ["export function later(): usize { return take(8); }"],
  ];
  const { wasm, messages } = await buildProject({ "main.ts": lines.map(([text]) => text).join("\n") });
  const named = [...messages.matchAll(/in main\.ts\((\d+),/g)].map(([, line]) => Number(line));
  expect(named.sort()).toEqual(lines.flatMap(([, leaks], index) => (leaks ? index + 1 : [])));
  expect(wasm).toBeDefined();
});

test("a new worker leaves the parties of a global Barrier as a task set them", async () => {
  const { runtime } = await startProject({
    "main.ts": `import { Barrier } from "mcs-wasm/assembly";
      const phase = new Barrier(5);
      export function size(parties: i32): void { phase.init(parties); }
      export function pass(): bool { return phase.wait(); }`,
  });
  runtime.exports.size(1);
  const pool = await runtime.spawn({ threads: 1 });
  expect(await pool.with({ timeout: 10_000 }).run("pass")).toBe(true);
});

test("a Shared of anything but numbers is refused", async () => {
  const { wasm, messages } = await buildProject({
    "main.ts":
      'import { Shared } from "mcs-wasm/assembly"; export function f(names: Shared<string>): void {}',
  });
  expect(messages).toContain("A Shared holds numbers");
  expect(wasm).toBeUndefined();
});

test.each([
  ["mcs-wasm/static/missing=shared", /names no package/],
  ["mcs-wasm/static/missing=yes", /=shared or =thread/],
])("the override %s is refused", async (use, message) => {
  expect(await buildProject({ "main.ts": "" }, { options: { use: [use] } })).toEqual({
    messages: expect.stringMatching(message),
  });
});
