// The pool beside Piscina and Tinypool: one task's round trip, and the time to a first result.
// node bench/peers/pool.mjs [REPEAT]

import { Piscina } from "piscina";
import { Tinypool } from "tinypool";
import { formatWait } from "../../dist/bench/figures.js";
import { Runtime } from "../../dist/src/index.js";
import { print, table } from "../../dist/src/tools/cli/terminal.js";
import { interleave } from "./interleave.mjs";

const [repeat = 11] = process.argv.slice(2).map(Number);
const THREADS = 2;
const TRIPS = 5000;
const module = new URL("echo-task.mjs", import.meta.url).href;

/** @typedef {{ echo(value: number): Promise<number>, close(): Promise<void> }} Echoer */

/** @type {(Peer: typeof Piscina | typeof Tinypool) => () => Promise<Echoer>} */
const peer = (Peer) => async () => {
  const pool = new Peer({ filename: module, minThreads: THREADS, maxThreads: THREADS });
  return { echo: (value) => pool.run(value), close: () => pool.destroy() };
};

/** @type {Record<string, () => Promise<Echoer>>} */
const POOLS = {
  async "mcs-wasm"() {
    const runtime = await Runtime.create();
    const pool = await runtime.spawn({ threads: THREADS, module });
    return { echo: (value) => pool.run("echo", value), close: () => runtime.close() };
  },
  Piscina: peer(Piscina),
  Tinypool: peer(Tinypool),
};

/** @type {(start: () => Promise<Echoer>, trips: number, isWarm: boolean) => () => Promise<object>} */
const contestant = (start, trips, isWarm) => async () => {
  let began = performance.now();
  const pool = await start();
  for (let trip = 0; isWarm && trip < trips; trip++) await pool.echo(trip);
  if (isWarm) began = performance.now();
  let lostUpdates = 0;
  for (let trip = 0; trip < trips; trip++) lostUpdates += Number((await pool.echo(trip)) !== trip);
  const opsPerSecond = (trips * 1000) / (performance.now() - began);
  await pool.close();
  return { opsPerSecond, lostUpdates };
};

const rows = [["", ...Object.keys(POOLS)]];
for (const [name, trips, isWarm] of [
  ["round trip", TRIPS, true],
  [`first result of ${THREADS} new workers`, 1, false],
]) {
  const contestants = Object.values(POOLS).map((start) => contestant(start, trips, isWarm));
  rows.push([name, ...(await interleave(contestants, repeat)).map((rate) => formatWait(1e9 / rate))]);
}
print(table(rows));
