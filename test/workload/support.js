import { execFile } from "node:child_process";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { expect } from "vitest";
import { compileWorkload, ROOT } from "../../scripts/compile.mjs";
import { createRuntime } from "../support/runtime.js";

export const MIB = 2 ** 20;

export const local = (name) => fileURLToPath(new URL(name, import.meta.url));

/** Builds assembly/NAME.ts. */
export const build = (name, options) => compileWorkload(local(`assembly/${name}.ts`), options);

/** Builds it without the preset. That takes a new process, since asc keeps the preset's `lib` once it has seen it. */
export async function buildStock(name, flags) {
  const cwd = await mkdtemp(join(tmpdir(), "mcs-wasm-"));
  try {
    const asc = join(ROOT, "node_modules/assemblyscript/bin/asc.js");
    const args = [asc, local(`assembly/${name}.ts`), "--outFile", "out.wasm", ...flags.split(" ")];
    await promisify(execFile)(process.execPath, args, { cwd });
    return await readFile(join(cwd, "out.wasm"));
  } finally {
    await rm(cwd, { recursive: true });
  }
}

/** A runtime and a pool that has the tasks of fixtures/tasks.js too. */
export async function start(wasm, threads, options) {
  const runtime = await createRuntime({ wasm, ...options });
  return { runtime, pool: await runtime.spawn({ threads, module: local("fixtures/tasks.js") }) };
}

/** The same with fixtures/team-tasks.js. */
export async function startTeam(wasm, threads, options) {
  const runtime = await createRuntime({ wasm, ...options });
  return { runtime, pool: await runtime.spawn({ threads, module: local("fixtures/team-tasks.js") }) };
}

export const failure = (code, message) => ({ code, message: expect.stringMatching(message) });

/** Whether a block of this size can be allocated now. */
export function fits(runtime, bytes) {
  try {
    runtime.free(runtime.alloc(bytes));
    return true;
  } catch (error) {
    if (error.code !== "ERR_OUT_OF_MEMORY") throw error;
    return false;
  }
}
