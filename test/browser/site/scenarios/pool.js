import { codeOf, create, failureOf, nextMessage, spawn, until, untilWaiting } from "../common.js";
import { Mutex } from "../library.js";

export async function callWorkload() {
  const runtime = await create();
  const pool = await spawn(runtime, 2);
  return [runtime.exports.scale("π=", [1, 2]), ...(await pool.runAll("scale", "π=", Int32Array.of(1, 2)))];
}

export async function raise() {
  const pool = await spawn(await create(), 1);
  const error = await pool.run("raise").catch((thrown) => thrown);
  return { isRangeError: error instanceof RangeError, message: error.message, code: error.code };
}

export async function nest() {
  return (await spawn(await create(), 1)).run("spawnNested");
}

export const missingModule = () =>
  failureOf(async () => (await create()).spawn({ threads: 1, module: "/absent.js" }));

export const missingWasm = () => failureOf(() => create({ wasm: "/absent.wasm" }));

export async function start(workerUrl) {
  const createWorker = workerUrl ? () => new Worker(workerUrl, { type: "module" }) : undefined;
  return failureOf(async () => {
    const pool = await spawn(await create({ createWorker }), 2);
    await pool.runAll("scale", "", [1]);
    await pool.close();
  });
}

/** The recipe of docs/browsers.md. */
export function startTrusted(url) {
  const policy = trustedTypes.createPolicy("mcs-wasm", { createScriptURL: () => url });
  return start(policy.createScriptURL(""));
}

export async function control() {
  const runtime = await create();
  const strays = [];
  const pool = await runtime.spawn({
    threads: 1,
    module: "/tasks.js",
    onError: ({ message }) => strays.push(message),
  });
  const [lock, controller, { buffer }] = [new Mutex(runtime), new AbortController(), Uint8Array.of(7)];
  await pool.run("litter");
  await until(() => strays.length > 0);
  await lock.lockAsync();
  const waiting = pool.with({ signal: controller.signal }).run("tryFor", lock.address, Infinity);
  await untilWaiting(runtime, lock, 1);
  controller.abort("enough");
  const aborted = await waiting.catch((reason) => reason);
  const timed = pool.with({ timeout: 20 }).run("tryFor", lock.address, Infinity);
  // No timer fires while this loop runs, so the task is waiting by the time it is stopped.
  while (!runtime.inspect().locks.some(({ waiters }) => waiters.length > 0));
  const timedOut = await codeOf(() => timed);
  const [back, uncloneable] = [
    await pool.with({ transfer: [buffer] }).run("bounce", buffer),
    await failureOf(() => pool.run("uncloneable")),
  ];
  const moved = [buffer.byteLength, ...new Uint8Array(back)];
  return {
    strays,
    aborted,
    timedOut,
    moved,
    isRefused: uncloneable.code !== "none",
    hasLittered: await pool.run("hasLittered"),
  };
}

export async function probeBoth() {
  const worker = new Worker("/plain-worker.js", { type: "module" });
  const pool = await (await create()).spawn({ threads: 1, module: "/probes.js" });
  const answer = nextMessage(worker);
  worker.postMessage(0);
  return { plain: await answer, pooled: await pool.run("surroundings") };
}

export async function shareAndSync() {
  const runtime = await create();
  const [pool, items] = [await spawn(runtime, 3), runtime.array(Uint8ClampedArray, 1002)];
  const leads = await pool.runAll("addTwice", items.subarray(1, -1));
  const [back] = await pool.runAll("addInScript", items.subarray(2));
  back[0] = 9;
  const refusal = await codeOf(() => pool.run("addTwice", items.slice()));
  const unmet = await codeOf(() => pool.runAll("syncUnlessFirst"));
  return { leads: leads.sort(), start: [...items.subarray(0, 4)], last: items.at(-1), refusal, unmet };
}

export async function failInCallback() {
  const runtime = await create();
  const [pool, lock] = [
    await runtime.spawn({ threads: 1, module: "/tasks.js", onError() {} }),
    new Mutex(runtime),
  ];
  const task = await codeOf(() => pool.run("parseLater", lock.address));
  return [task, await codeOf(() => lock.tryLock()), await pool.run("hasLittered")];
}

export async function hearSignal() {
  const runtime = await create();
  const [pool, words, controller] = [
    await spawn(runtime, 1),
    runtime.array(Int32Array, 1),
    new AbortController(),
  ];
  const task = pool.with({ signal: controller.signal }).run("awaitSignal", words);
  await until(() => words[0] === 1);
  controller.abort("enough");
  return [await task.catch((reason) => reason), words[0], await pool.run("hasLittered")];
}
