// The pool's tasks.

import { ACCOUNTS, Bank } from "./bank.js";

/**
 * Makes the rest of a teller's transfers, and returns how many half-made ones it had to undo.
 * @param {import("mcs-wasm").Runtime} runtime
 * @param {import("./bank.js").Books} books
 * @param {number} teller
 * @param {number} transfers
 * @param {number} [fatal] The transfer in the middle of which this worker dies.
 * @returns {number}
 */
export function work(runtime, books, teller, transfers, fatal) {
  const bank = new Bank(runtime, books);
  for (let number = bank.madeBy(teller); number < transfers; number++) {
    const from = (number * 7 + teller) % ACCOUNTS;
    const to = (number * number + 5 * teller) % ACCOUNTS;
    // In a worker, `process.exit` stops that thread alone, and runs no `finally` block.
    const halfway = number === fatal ? () => process.exit(1) : undefined;
    bank.transfer(teller, { from, to, amount: 1 + (number % 97) }, halfway);
  }
  return bank.undone;
}
