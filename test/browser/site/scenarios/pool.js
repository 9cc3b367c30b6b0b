import { create, failureOf, spawn } from "../common.js";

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
