// Runs `mcs-wasm serve` as a user does, for tests and scripts.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { text } from "node:stream/consumers";
import { fileURLToPath } from "node:url";

const CLI = fileURLToPath(new URL("../../dist/src/tools/cli/main.js", import.meta.url));

/**
 * Serves on a free port, unless the arguments name one. If the command exits instead, the error has its status.
 * @param {string[]} args
 * @param {string} cli
 * @returns {Promise<{ url: string, close(): Promise<unknown> }>}
 */
export async function startServe(args = [], cli = CLI) {
  const child = spawn(process.execPath, [cli, "serve", "--port", "0", ...args], {
    stdio: ["ignore", "pipe", "pipe"],
  });
  const [closed, errors] = [once(child, "close"), text(child.stderr)];
  for await (const url of createInterface({ input: child.stdout })) {
    child.stdout.resume();
    const close = () => {
      child.kill();
      return closed;
    };
    return { url, close };
  }
  const [status] = await closed;
  throw Object.assign(new Error(await errors), { status });
}
