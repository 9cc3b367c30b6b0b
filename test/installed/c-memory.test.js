// C modules whose stacks and heaps are not as the runtime would lay them out.

import { readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { expect, onTestFinished, test } from "vitest";
import { emptyFolder, project, run } from "./support.js";

const installed = join(project, "node_modules/mcs-wasm");
const { Mutex, Runtime } = await import(pathToFileURL(join(installed, "dist/src/index.js")).href);

/** Builds with the manual's command, and loads the module beside a block that must stay as it is. */
async function load(source, flags = "", options = {}) {
  const folder = await emptyFolder();
  const [, command] = (await readFile(join(installed, "docs/abi.md"), "utf8")).match(
    /```sh\n(clang [\s\S]*?)\n```/,
  );
  await writeFile(
    join(folder, "work.c"),
    `#define TASK(name) __attribute__((export_name(#name))) name\n${source}`,
  );
  await run(folder, "sh", "-ec", command.replace("work.c", `${flags} work.c`));
  const runtime = await Runtime.create({ wasm: join(folder, "work.wasm"), ...options });
  onTestFinished(() => runtime.close());
  const block = new Uint8Array(runtime.memory.buffer, runtime.alloc(2 ** 20), 2 ** 20).fill(7);
  return {
    runtime,
    pool: await runtime.spawn({ threads: 2 }),
    isIntact: () => block.every((byte) => byte === 7),
  };
}

const RECURSION = `int TASK(descend)(int kibibytes) {
  volatile char frame[1024];
  for (int at = 0; at < 1024; at++) frame[at] = 1;
  return (kibibytes > 1 ? descend(kibibytes - 1) : 0) + frame[kibibytes % 1024];
}`;

test.each(["-Wl,--stack-first", ""])(
  "a module linked with '%s' gets the stack that it asked for",
  async (flag) => {
    const { pool, isIntact } = await load(RECURSION, `${flag} -Wl,-z,stack-size=2097152`);
    expect(await pool.runAll("descend", 1500)).toEqual([1500, 1500]);
    expect(isIntact()).toBe(true);
  },
);

test("an overflow of the stack rejects, and spares its neighbours", async () => {
  const { pool, isIntact } = await load(RECURSION);
  await expect(pool.runAll("descend", 400)).rejects.toThrow("stack overflow");
  expect(await pool.runAll("descend", 200)).toEqual([200, 200]);
  expect(isIntact()).toBe(true);
});

test("an allocator that begins at __heap_base has room of its own", async () => {
  const { runtime, pool, isIntact } = await load(`extern char __heap_base;
    static unsigned used;
    int TASK(take)(unsigned bytes) {
      char *block = &__heap_base + __atomic_fetch_add(&used, bytes, __ATOMIC_SEQ_CST);
      __builtin_memset(block, 1, bytes);
      return block[bytes - 1];
    }`);
  expect(await pool.runAll("take", 2 ** 24)).toEqual([1, 1]);
  expect([isIntact(), new Mutex(runtime).tryLock()]).toEqual([true, true]);
});

test("its memory has its largest size from the start, so memset never meets another thread's growing it", async () => {
  const { runtime } = await load(RECURSION, "", { memoryBytes: 2 ** 22, maxMemoryBytes: 2 ** 26 });
  expect(runtime.memory.buffer.byteLength).toBe(2 ** 26);
});
