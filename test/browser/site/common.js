import { Runtime } from "./library.js";

export const create = (options) =>
  Runtime.create({ wasm: "/workload.wasm", imports: "/imports.js", memoryBytes: 2 ** 25, ...options });

export const spawn = (runtime, threads) => runtime.spawn({ threads, module: "/tasks.js" });

export const wordsAt = (runtime, address) => new Int32Array(runtime.memory.buffer, address, 16);

export const newWords = (runtime) => wordsAt(runtime, runtime.alloc(64));

export const nextMessage = (port) =>
  new Promise((resolve, reject) => {
    port.onmessage = ({ data }) => resolve(data);
    port.onmessageerror = () => reject(new Error("a message could not be read"));
  });

export const nextTimer = () => new Promise((resolve) => setTimeout(resolve));

/** Turns the event loop until `condition` holds. The test's own timeout is the only limit. */
export async function until(condition) {
  while (!condition()) await nextTimer();
}

export const untilWaiting = (runtime, { address }, count) =>
  until(() => runtime.inspect().locks.find((lock) => lock.address === address)?.waiters.length === count);

/** The code and message of what `call` throws or rejects with. */
export async function failureOf(call) {
  try {
    await call();
    return { code: "none" };
  } catch ({ code, message }) {
    return { code, message };
  }
}

export const codeOf = async (call) => (await failureOf(call)).code;
