import { execFile } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { afterAll, expect, onTestFinished } from "vitest";
import { NODE_FLAGS } from "../launch/emscripten.mjs";

export const local = (name) => fileURLToPath(new URL(name, import.meta.url));

export const scratch = mkdtempSync(join(tmpdir(), "mcs-wasm-sanitized-"));
afterAll(() => rmSync(scratch, { recursive: true, force: true }));

export function sanitizeText(...args) {
  const env = { ...process.env, NODE_OPTIONS: NODE_FLAGS.join(" ") };
  return new Promise((resolve) => {
    const child = execFile(
      process.execPath,
      [local("../../dist/src/tools/cli/main.js"), "sanitize", ...args],
      { env },
      (error, stdout, stderr) => resolve({ status: error?.code ?? 0, stdout, stderr }),
    );
    // The fixtures spin, so one that hangs would slow every later test.
    onTestFinished(() => void child.kill());
  });
}

export async function sanitize(...args) {
  const { status, stdout, stderr } = await sanitizeText("--json", ...args);
  return { status, stderr, ...JSON.parse(stdout) };
}

export async function expectSilence(...args) {
  const outcome = await sanitize(...args);
  expect(outcome).toMatchObject({ findings: [], problems: [], status: 0, verdict: "clean" });
  return outcome;
}

export async function onlyFinding(...args) {
  const outcome = await sanitize(...args);
  expect(outcome, outcome.stderr.slice(-2000)).toMatchObject({ findings: [{}], problems: [], status: 1 });
  return outcome.findings[0];
}

/** The number of the line that a fixture marks with a comment. */
export const lineOf = (file, name) =>
  readFileSync(local(file), "utf8")
    .split("\n")
    .findIndex((line) => line.includes(`The line of \`${name}\``)) + 1;
