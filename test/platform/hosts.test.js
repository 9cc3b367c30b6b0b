// Node as test runners, preloads and limits leave it.

import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { runInNewContext } from "node:vm";
import { expect, onTestFinished, test, vi } from "vitest";
import { Mutex, Semaphore } from "../../dist/src/index.js";
import {
  createRuntime,
  LOCKS_WASM,
  run,
  runScript,
  scratchFolder,
  sharedWords,
  spawn,
} from "../support/runtime.js";

const LIBRARY = JSON.stringify(new URL("../../dist/src/index.js", import.meta.url));

test("deadlines ignore fake timers that come after the library", async () => {
  const runtime = await createRuntime();
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const [semaphore, pool] = [new Semaphore(runtime, 0), await spawn(runtime, 1)];
  expect(semaphore.tryAcquireFor(20)).toBe(false);
  await expect(semaphore.acquireAsync({ timeout: 20 })).rejects.toMatchObject({ code: "ERR_TIMEOUT" });
  const task = pool.with({ timeout: 20 }).run("spinForever", sharedWords(runtime, 1).byteOffset);
  await expect(task).rejects.toMatchObject({ code: "ERR_TIMEOUT" });
  await pool.close();
});

test("deadlines ignore fake timers that came before it", async () => {
  const source = `
    import timers from "node:timers";
    import { syncBuiltinESMExports } from "node:module";
    for (const home of [globalThis, timers])
      for (const name of ["setTimeout", "setInterval", "setImmediate"]) home[name] = () => ({ unref() {} });
    syncBuiltinESMExports();
    performance.now = Date.now = () => 0;
    const { Runtime, Semaphore } = await import(${LIBRARY});
    const semaphore = new Semaphore(await Runtime.create(), 0);
    console.log(semaphore.tryAcquireFor(20), await semaphore.acquireAsync({ timeout: 20 }).catch(({ code }) => code));`;
  const { stdout } = await run(process.execPath, ["--input-type=module", "--eval", source]);
  expect(stdout).toBe("false ERR_TIMEOUT\n");
});

test("a pool that a preload makes does not multiply, and works where it is used", async () => {
  const folder = scratchFolder();
  const [preload, log] = [join(folder, "preload.mjs"), join(folder, "log")];
  writeFileSync(
    preload,
    `import { appendFileSync } from "node:fs";
    import { threadId } from "node:worker_threads";
    import { Runtime } from ${LIBRARY};
    appendFileSync(${JSON.stringify(log)}, "x");
    if (threadId < 9) globalThis.pool = await (await Runtime.create()).spawn({ threads: 1 });`,
  );
  const { stdout } = await runScript('console.log(await pool.run("none").catch(({ code }) => code));', [
    `--import=${pathToFileURL(preload)}`,
  ]);
  expect(stdout).toBe("ERR_BAD_ARGUMENT\n");
  expect(readFileSync(log, "utf8").length).toBeLessThanOrEqual(2);
});

test("values from another realm are accepted", async () => {
  const wasm = runInNewContext("Uint8Array.from(bytes).buffer", { bytes: readFileSync(LOCKS_WASM) });
  const runtime = await createRuntime({ wasm });
  const lock = new Mutex(runtime);
  expect(() => lock.withLock(runInNewContext("async () => {}"))).toThrow("withLockAsync");
});

test.runIf(process.platform === "linux")("a shortage of address space is ERR_OUT_OF_MEMORY", async () => {
  const source = `
    import { Runtime } from ${LIBRARY};
    const kept = [];
    try {
      for (;;) kept.push(await Runtime.create({ wasm: new URL(${JSON.stringify(LOCKS_WASM)}) }));
    } catch ({ code, message }) {
      console.log(code, message);
    }`;
  const limited = `ulimit -v ${32 * 2 ** 20}; exec "$0" --input-type=module --eval "$1"`;
  const { stdout } = await run("sh", ["-c", limited, process.execPath, source]);
  expect(stdout).toMatch(/^ERR_OUT_OF_MEMORY .*ulimit -v/);
});

test("the permission model's refusal of a pool names the flag, and the flag is enough", async () => {
  const model = process.allowedNodeEnvironmentFlags.has("--permission")
    ? "--permission"
    : "--experimental-permission";
  const source = `const runtime = await mcs.Runtime.create();
    console.log(await runtime.spawn({ threads: 1 }).then(({ size }) => size, ({ message }) => message));`;
  const flags = [model, `--allow-fs-read=${fileURLToPath(new URL("../../*", import.meta.url))}`];
  expect((await runScript(source, flags)).stdout).toContain("--allow-worker");
  expect((await runScript(source, [...flags, "--allow-worker"])).stdout).toBe("1\n");
});
