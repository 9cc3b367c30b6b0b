// Builds small projects with the real `asc`, as a user does.

import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { createRuntime, run, scratchFolder } from "../support/runtime.js";

export const ROOT = fileURLToPath(new URL("../..", import.meta.url));

/** `files` are by path, and `main.ts` is the entry. Resolves to the compiler's messages, and the module if there is one. */
export async function buildProject(
  files,
  { options = {}, asc = join(ROOT, "node_modules/assemblyscript/bin/asc.js") } = {},
) {
  const cwd = scratchFolder();
  const config = JSON.stringify({ extends: "mcs-wasm/asconfig", options });
  for (const [path, text] of Object.entries({ ...files, "asconfig.json": config })) {
    mkdirSync(dirname(join(cwd, path)), { recursive: true });
    writeFileSync(join(cwd, path), text);
  }
  mkdirSync(join(cwd, "node_modules"), { recursive: true });
  symlinkSync(ROOT, join(cwd, "node_modules/mcs-wasm"), "junction");
  const flags = ["--enable-source-maps", asc, "main.ts", "--outFile", "main.wasm", "--noColors"];
  const { status, stderr } = await run(process.execPath, flags, { cwd });
  return { messages: stderr, wasm: status === 0 ? readFileSync(join(cwd, "main.wasm")) : undefined };
}

/** Builds a project that must build, and starts two workers on it. */
export async function startProject(files, settings, runtimeOptions) {
  const { wasm, messages } = await buildProject(files, settings);
  if (!wasm) throw new Error(messages);
  const runtime = await createRuntime({ wasm, ...runtimeOptions });
  return { wasm, messages, runtime, pool: await runtime.spawn({ threads: 2 }) };
}
