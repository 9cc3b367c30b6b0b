import { execFile, execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll } from "vitest";
import { CLI, emscripten, NODE_FLAGS } from "../launch/emscripten.mjs";

export const scratch = mkdtempSync(join(tmpdir(), "mcs-wasm-native-"));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

/** Whether stock has what the comparisons need: mimalloc, robust mutexes, and timers that run under a wait. */
export const IS_RECENT =
  Number.parseInt(execFileSync("emcc", ["-dumpversion"], { encoding: "utf8" }), 10) >= 6;

export const fixture = (name) => fileURLToPath(new URL(`fixtures/${name}`, import.meta.url));

/** The names that a fixture's `RUN` lists. */
export const casesOf = (name) =>
  Array.from(readFileSync(fixture(name), "utf8").matchAll(/CASE\((\w+)\)/g), ([, one]) => one);

export function build(name, output, ...flags) {
  const common = ["-Wall", "-Werror", "-sPTHREAD_POOL_SIZE=4", "-sINITIAL_MEMORY=64MB"];
  return emscripten(fixture(name), join(scratch, output), [...common, ...flags]);
}

/** Runs a case to its end, or until its standard error matches. */
export function runCase(script, name, until) {
  return new Promise((resolve) => {
    const child = execFile(
      process.execPath,
      [...NODE_FLAGS, script, name],
      { timeout: 50_000 },
      (error, stdout, stderr) =>
        // Node prints the line that threw, which is all of Emscripten's output.
        resolve({
          status: error ? (error.code ?? error.signal) : 0,
          stdout,
          stderr: stderr.replace(/.{500,}/g, ""),
        }),
    );
    let text = "";
    child.stderr.on("data", (more) => {
      text += more;
      if (until?.test(text)) child.kill();
    });
  });
}

/** What `mcs-wasm flags --check` says of a script's module. */
export function checkProgram(script, ...options) {
  const args = [CLI, "flags", ...options, "--check", script.replace(/js$/, "wasm")];
  return new Promise((resolve) => {
    execFile(process.execPath, args, (error, stdout) => resolve({ status: error?.code ?? 0, stdout }));
  });
}

export const PASSED = { status: 0, stdout: "ok\n", stderr: "" };
