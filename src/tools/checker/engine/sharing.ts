// Which words the threads share, and whether they race on one.
//
// A word is shared if one thread writes it and another touches it. Only an atomic access to a shared
// word is a point where threads are switched: any other access commutes with every step of every
// other thread, unless it is part of a data race. The set is learnt during the search, which starts
// again until it has stopped growing.
//
// A race needs no vector clocks. If there is one, then in some interleaving one thread touches a
// word that another has touched plainly since its own last shared atomic access, and one of them
// writes. Those recent plain accesses are the thread's footprint.

export class Footprint {
  readonly id: number;
  /** By word: whether it was written. */
  readonly words: ReadonlyMap<number, boolean>;
  readonly grown = new Map<number, Footprint>();

  constructor(id: number, words: ReadonlyMap<number, boolean>) {
    this.id = id;
    this.words = words;
  }

  conflicts(word: number, writes: boolean): boolean {
    if (this.id === 0) return false;
    const written = this.words.get(word);
    return written !== undefined && (written || writes);
  }
}

export class Sharing {
  readonly footprints: Footprint[] = [new Footprint(0, new Map())];
  /** How many words have turned out to be shared. */
  discoveries = 0;
  readonly #byKey = new Map<string, Footprint>();
  /** By word: a bit for each thread that touches it, and whether any writes it. */
  readonly #users: Uint16Array;
  readonly #written: Uint8Array;
  readonly #shared: Uint8Array;

  constructor(words: number) {
    this.#users = new Uint16Array(words);
    this.#written = new Uint8Array(words);
    this.#shared = new Uint8Array(words);
  }

  isShared(word: number): boolean {
    return this.#shared[word] === 1;
  }

  /** Records an access, and returns whether the word is shared. */
  touch(thread: number, word: number, writes: boolean): boolean {
    if (this.#shared[word] === 1) return true;
    const users = (this.#users[word] as number) | (1 << thread);
    this.#users[word] = users;
    if (writes) this.#written[word] = 1;
    if (this.#written[word] === 0 || users === 1 << thread) return false;
    this.#shared[word] = 1;
    this.discoveries++;
    return true;
  }

  /** Adds the shared ones among `count` words. */
  extend(footprint: Footprint, first: number, count: number, writes: boolean): Footprint {
    const move = (count * this.#shared.length + first) * 2 + Number(writes);
    let grown = footprint.grown.get(move);
    if (!grown) {
      const words = new Map(footprint.words);
      for (let word = first; word < first + count; word++) {
        if (this.isShared(word)) words.set(word, writes || words.get(word) === true);
      }
      const key = String([...words].sort(([a], [b]) => a - b));
      grown = this.#byKey.get(key) ?? new Footprint(this.footprints.length, words);
      this.footprints[grown.id] = grown;
      this.#byKey.set(key, grown);
      footprint.grown.set(move, grown);
    }
    return grown;
  }

  /** Forgets what `extend` worked out from the shared words that were known before. */
  restart(): void {
    for (const footprint of this.footprints) footprint.grown.clear();
  }
}
