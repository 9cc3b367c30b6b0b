// Compact storage for millions of states.

/** A growing list of 32-bit integers. */
export class IntList {
  items = new Int32Array(1024);
  length = 0;

  push(value: number): void {
    if (this.length === this.items.length) {
      const larger = new Int32Array(Math.ceil(this.length * 1.5));
      larger.set(this.items);
      this.items = larger;
    }
    this.items[this.length++] = value;
  }

  at(index: number): number {
    return this.items[index] as number;
  }
}

/** Numbers the distinct vectors that it is shown, from 0. It compares them whole: no two are ever confused. */
export class VectorTable {
  size = 0;
  readonly #values = new IntList();
  readonly #starts = new IntList();
  /** Pairs of a vector's hash and its number plus one. */
  #slots = new Int32Array(2048);

  constructor() {
    this.#starts.push(0);
  }

  get bytes(): number {
    return this.#values.items.byteLength + this.#starts.items.byteLength + this.#slots.byteLength;
  }

  /** Zeros at the end do not count, so vectors can grow longer as a search goes on. */
  intern(source: Int32Array, from: number, count: number): number {
    let length = count;
    while (length > 0 && source[from + length - 1] === 0) length--;
    let hash = length;
    for (let at = from; at < from + length; at++) {
      hash = Math.imul(hash ^ (source[at] as number), 0x9e3779b1);
      hash ^= hash >>> 15;
    }
    const slots = this.#slots;
    const mask = slots.length - 2;
    let slot = (hash << 1) & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      const id = (slots[slot + 1] as number) - 1;
      if (slots[slot] === hash && this.#equals(id, source, from, length)) return id;
    }
    for (let at = from; at < from + length; at++) this.#values.push(source[at] as number);
    this.#starts.push(this.#values.length);
    slots[slot] = hash;
    slots[slot + 1] = ++this.size;
    if (this.size * 3 > slots.length) this.#rehash();
    return this.size - 1;
  }

  copy(id: number, target: Int32Array, to: number, count: number): void {
    const start = this.#starts.at(id);
    const length = this.#starts.at(id + 1) - start;
    const values = this.#values.items;
    for (let at = 0; at < count; at++) target[to + at] = at < length ? (values[start + at] as number) : 0;
  }

  #equals(id: number, source: Int32Array, from: number, length: number): boolean {
    const start = this.#starts.at(id);
    if (this.#starts.at(id + 1) - start !== length) return false;
    const values = this.#values.items;
    for (let at = 0; at < length; at++) if (values[start + at] !== source[from + at]) return false;
    return true;
  }

  #rehash(): void {
    const old = this.#slots;
    const slots = new Int32Array(old.length * 2);
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = ((old[from] as number) << 1) & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from] as number;
      slots[slot + 1] = old[from + 1] as number;
    }
    this.#slots = slots;
  }
}
