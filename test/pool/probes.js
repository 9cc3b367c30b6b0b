// What a module can find out about the worker that it runs in.

import { isMainThread, parentPort } from "node:worker_threads";

export const surroundings = async () => ({
  common: ["require", "module", "exports", "__dirname", "__filename"].filter((name) => name in globalThis),
  globals: Object.getOwnPropertyNames(globalThis).sort(),
  url: import.meta.url,
  package: typeof (await import("commander")).Command,
  isMainThread,
  listeners: parentPort.listenerCount("message"),
  flags: process.execArgv,
  folder: process.cwd(),
  isTerminal: process.stdout.isTTY,
});

export const isPreloaded = () => globalThis.preloaded === true;

export async function talk() {
  process.stdout.write(Buffer.from("bytes "));
  process.stdout.write("c3a9", "hex");
  console.log(" and %d", 1);
  await new Promise((resolve) => process.stderr.write("an error", resolve));
}

export function chorus({ workerIndex }) {
  for (let line = 0; line < 20; line++) console.log("abc"[workerIndex].repeat(100_000));
}
