/** Calls back for each of the things that a signal's abort ends. One listener serves all that share a signal. */
export class Signals<Item> {
  readonly #abort: (item: Item, reason: unknown) => void;
  readonly #entries = new Map<AbortSignal, { items: Set<Item>; listener: () => void }>();

  constructor(abort: (item: Item, reason: unknown) => void) {
    this.#abort = abort;
  }

  add(signal: AbortSignal, item: Item): void {
    let entry = this.#entries.get(signal);
    if (!entry) {
      const items = new Set<Item>();
      const listener = (): void => {
        for (const aborted of items) this.#abort(aborted, signal.reason);
      };
      entry = { items, listener };
      this.#entries.set(signal, entry);
      signal.addEventListener("abort", listener);
    }
    entry.items.add(item);
  }

  remove(signal: AbortSignal, item: Item): void {
    const entry = this.#entries.get(signal);
    if (!entry?.items.delete(item) || entry.items.size > 0) return;
    signal.removeEventListener("abort", entry.listener);
    this.#entries.delete(signal);
  }
}
