// Exercises the standard library. It imports nothing, so the stock compiler can give the right answers.

class Item {
  next: Item | null = null;

  constructor(
    public name: string,
    public rank: i32,
  ) {}

  toString(): string {
    return `${this.name}#${this.rank}`;
  }
}

function words(seed: i32, count: i32): string[] {
  const list: string[] = [];
  for (let i = 0; i < count; i++) list.push("Wö" + (u32(seed + i) * 2654435761).toString(36));
  return list;
}

export function numbers(seed: i32): string {
  const parts: string[] = [];
  for (let i = 1; i < 40; i++) {
    const value = f64(seed * 1000 + i) / 7;
    parts.push(value.toString() + f32(value).toString() + (i64(seed) << i).toString(16));
    parts.push(parseFloat((value * 1e25).toString()).toString());
  }
  return parts.join(" ") + [f64(seed) / 3, 1e-9].join("|") + new Date(i64(seed) * 86400123).toISOString();
}

export function templates(seed: i32): string {
  const item = new Item(`n${seed}`, seed);
  let text = "";
  for (let i = 0; i < 20; i++) text += `<${seed}:${i}|${f64(i) / 8}|${item}|${`${i}-${seed}.`}${i > 9}>`;
  return text;
}

export function strings(seed: i32): string {
  const text = words(seed, 30).join(" ");
  return [
    text.toUpperCase(),
    text.toLowerCase(),
    text.replaceAll("W", "a much longer replacement"),
    text.replace("ö", "oe").padStart(400, "ab").trimEnd(),
    text.split(" ").reverse().join(","),
    text.slice(0, 9).split("").join("."),
    decodeURIComponent(encodeURIComponent(text.repeat(2) + "€ 😀")),
    encodeURI(text),
    String.UTF8.decode(String.UTF8.encode(text)),
    String.UTF16.decode(String.UTF16.encode(text)),
  ].join("\n");
}

export function arrays(seed: i32): string {
  const list = words(seed, 40);
  const nested = [list.slice(0, 3), list.splice(5, 4), list.filter((word: string) => word.length % 2 == 0)];
  list.unshift(list.pop() + list.shift());
  const fixed = StaticArray.fromArray(list.map<string>((word: string) => word + "!"));
  return [
    nested.flat().concat(list).join(),
    fixed.slice<StaticArray<string>>(2, 9).concat<StaticArray<string>>(fixed).join(),
    fixed.slice<string[]>(1, 4).toString(),
    fixed.filter((word: string) => word.includes("a")).join(),
    list.reduce((all: string, word: string) => word.charAt(3) + all, ""),
  ].join("\n");
}

export function typedArrays(seed: i32): string {
  const values = new Float64Array(300);
  for (let i = 0; i < values.length; i++) values[i] = f64((i * 7919 + seed) % 257) / 4;
  const kept = values.filter((value: f64) => value > 9).map((value: f64) => value * 3);
  const bytes = Uint8Array.wrap(kept.slice(3, 9).buffer).subarray(4);
  return kept.sort().join() + bytes.join() + new DataView(bytes.buffer).getUint32(4).toString();
}

/** While two runs are merged, some items are in the sort's own buffer and nowhere else. */
export function sorting(seed: i32): string {
  const items = words(seed, 150).map<Item>((word: string, index: i32) => new Item(word, index));
  items.sort((a: Item, b: Item) => a.name.toUpperCase().localeCompare(b.name.toUpperCase()));
  return items.join();
}

export function collections(seed: i32): string {
  const map = new Map<string, Item>();
  const set = new Set<string>();
  const list = words(seed, 60);
  let chain: Item | null = null;
  for (let i = 0; i < list.length; i++) {
    const item = new Item(list[i] + "x", i);
    item.next = chain;
    chain = item;
    map.set(list[i] + "k", item);
    set.add(list[i].slice(0, 3));
    if (i % 3 == 0) map.delete(list[i / 2] + "k");
  }
  let text = map.keys().join() + map.values().join() + set.values().join();
  while (chain) {
    text += chain.name;
    chain = chain.next;
  }
  return text + (Symbol.keyFor(Symbol.for(list[0] + "s")) as string);
}
