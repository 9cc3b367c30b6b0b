import { deepStrictEqual } from "node:assert";
import { Runtime } from "mcs-wasm";
import { Bank, TELLERS } from "./bank.js";
import { work } from "./teller.js";

const TRANSFERS = 50_000;
const tellers = Array.from({ length: TELLERS }, (_, teller) => teller);

const runtime = await Runtime.create();
const bank = Bank.open(runtime);
/** @type {import("mcs-wasm").Pool<typeof import("./teller.js")>} */
const pool = await runtime.spawn({ threads: TELLERS, module: new URL("teller.js", import.meta.url) });

/**
 * Runs a teller to the end. If its worker dies, another goes on from the last whole transfer.
 * @param {number} teller
 * @param {number} [fatal]
 * @returns {Promise<number>}
 */
function finish(teller, fatal) {
  return pool.run("work", bank.books, teller, TRANSFERS, fatal).catch((error) => {
    if (error.code !== "ERR_WORKER_DIED") throw error;
    console.log(`Teller ${teller}'s worker died while it held the lock.`);
    return finish(teller);
  });
}

const undone = await Promise.all(
  tellers.map((teller) => finish(teller, teller === 0 ? TRANSFERS / 2 : undefined)),
);
console.log(`Half-made transfers undone from the journal: ${undone.reduce((sum, count) => sum + count)}.`);

const alone = Bank.open(runtime);
for (const teller of tellers) work(runtime, alone.books, teller, TRANSFERS);
deepStrictEqual(bank.balances(), alone.balances());
console.log(`After ${TELLERS * TRANSFERS} transfers, the balances match a single thread's.`);
await runtime.close();
