// Accounts in shared memory. A transfer writes several words, so a journal notes their old values first.

import { Mutex } from "mcs-wasm";

export const ACCOUNTS = 16;
export const TELLERS = 3;
const OPENING_BALANCE = 1000;

// The words of a bank: the balances, how many transfers each teller has made, and the journal.
const MADE = ACCOUNTS;
const JOURNAL_OPEN = MADE + TELLERS;
const JOURNAL = JOURNAL_OPEN + 1;
const JOURNAL_ENTRIES = 3;
const WORDS = JOURNAL + JOURNAL_ENTRIES * 2;

/** @typedef {{ from: number, to: number, amount: number }} Transfer */
/** @typedef {{ lock: number, words: Int32Array }} Books What a task needs to open the same bank. */

export class Bank {
  #mutex;
  #words;
  /** How many half-made transfers this thread has undone. */
  undone = 0;

  /**
   * @param {import("mcs-wasm").Runtime} runtime
   * @param {Books} books
   */
  constructor(runtime, books) {
    this.books = books;
    this.#mutex = Mutex.at(runtime, books.lock);
    this.#words = books.words;
  }

  /** @param {import("mcs-wasm").Runtime} runtime */
  static open(runtime) {
    const words = runtime.array(Int32Array, WORDS).fill(OPENING_BALANCE, 0, ACCOUNTS);
    return new Bank(runtime, { lock: new Mutex(runtime).address, words });
  }

  /** @returns {number[]} */
  balances() {
    return this.#locked(() => [...this.#words.subarray(0, ACCOUNTS)]);
  }

  /**
   * @param {number} teller
   * @returns {number}
   */
  madeBy(teller) {
    return this.#locked(() => this.#words[MADE + teller]);
  }

  /**
   * Moves the money and counts the transfer, or does neither. Accounts may be overdrawn.
   * @param {number} teller
   * @param {Transfer} transfer
   * @param {() => void} [halfway] Called when the money has left one account and not reached the other.
   */
  transfer(teller, { from, to, amount }, halfway) {
    const words = this.#words;
    this.#locked(() => {
      // Atomics keep these writes in order, wherever the thread is stopped.
      for (const [entry, index] of [from, to, MADE + teller].entries()) {
        Atomics.store(words, JOURNAL + entry * 2, index);
        Atomics.store(words, JOURNAL + entry * 2 + 1, words[index]);
      }
      Atomics.store(words, JOURNAL_OPEN, 1);
      Atomics.sub(words, from, amount);
      halfway?.();
      Atomics.add(words, to, amount);
      Atomics.add(words, MADE + teller, 1);
      Atomics.store(words, JOURNAL_OPEN, 0);
    });
  }

  /**
   * @template T
   * @param {() => T} section
   * @returns {T}
   */
  #locked(section) {
    while (true) {
      try {
        return this.#mutex.withLock(section);
      } catch (error) {
        if (/** @type {{ code?: string }} */ (error).code !== "ERR_OWNER_DIED") throw error;
        this.#mutex.recover(() => this.#undo());
      }
    }
  }

  /** It can be run twice, in case the thread that is repairing dies too. */
  #undo() {
    const words = this.#words;
    if (words[JOURNAL_OPEN] === 0) return;
    for (let entry = 0; entry < JOURNAL_ENTRIES; entry++)
      Atomics.store(words, words[JOURNAL + entry * 2], words[JOURNAL + entry * 2 + 1]);
    Atomics.store(words, JOURNAL_OPEN, 0);
    this.undone++;
  }
}
