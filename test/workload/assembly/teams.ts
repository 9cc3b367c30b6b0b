import { Shared, team } from "mcs-wasm/assembly";

let kept: Shared<f64> | null = null;

class Picture {
  constructor(public pixels: Shared<u8>) {}
}

function addOne<T>(items: Shared<T>): Shared<T> {
  for (let i = team.next(items.length); i >= 0; i = team.next(items.length)) items[i] += 1;
  return items;
}

export function add_i8(items: Shared<i8>): Shared<i8> {
  return addOne(items);
}

export function add_u8(items: Shared<u8>): Shared<u8> {
  return addOne(items);
}

export function add_i16(items: Shared<i16>): Shared<i16> {
  return addOne(items);
}

export function add_u16(items: Shared<u16>): Shared<u16> {
  return addOne(items);
}

export function add_i32(items: Shared<i32>): Shared<i32> {
  return addOne(items);
}

export function add_u32(items: Shared<u32>): Shared<u32> {
  return addOne(items);
}

export function add_i64(items: Shared<i64>): Shared<i64> {
  return addOne(items);
}

export function add_u64(items: Shared<u64>): Shared<u64> {
  return addOne(items);
}

export function add_f32(items: Shared<f32>): Shared<f32> {
  return addOne(items);
}

export function add_f64(items: Shared<f64>): Shared<f64> {
  return addOne(items);
}

export function read(items: Shared<f64>, index: i32): f64 {
  return items[index];
}

export function write(items: Shared<f64>, index: i32): void {
  items[index] = 1;
}

export function addressOf(items: Shared<f64>): usize {
  return items.address;
}

/** Returns the one that it kept before. */
export function keep(items: Shared<f64> | null): Shared<f64> | null {
  const before = kept;
  kept = items;
  return before;
}

export function firstKept(): f64 {
  // biome-ignore lint/style/noNonNullAssertion: the compiler's check is what this tests
  return kept![0];
}

/** Inverts the first into the second, by way of each kind of container. */
export function invert(pair: Shared<u8>[]): void {
  const picture = new Picture(pair[0]);
  const named = new Map<string, Shared<u8>>().set("out", pair[1]);
  for (let i = 0; i < picture.pixels.length; i++) {
    const value: i32 = 255 - unchecked(picture.pixels[i]);
    named.get("out")[i] = value;
  }
}

export function paint(pixels: Uint8Array): u8 {
  pixels.fill(7);
  return pixels[0];
}

/** Each round, every cell becomes the sum of itself and its neighbour. Returns how many rounds this member led. */
export function spread(from: Shared<i32>, to: Shared<i32>, rounds: i32): i32 {
  let led = 0;
  for (let round = 0; round < rounds; round++) {
    for (let start = team.next(from.length, 7); start >= 0; start = team.next(from.length, 7))
      for (let i = start; i < min(start + 7, from.length); i++) to[i] = from[i] + from[(i + 1) % from.length];
    if (team.sync()) led++;
    const spent = from;
    from = to;
    to = spent;
  }
  return led;
}

export function place(): i32[] {
  return [team.index, team.size];
}

export function draw(count: i32): i32 {
  return team.next(count);
}

export function failInLoop(count: i32): void {
  assert(team.next(count) < 0, "out of luck");
}

let calls = 0;

/** The last member fails, returns or computes for ever, and the others wait for it. */
export function letDown(how: string): void {
  calls++;
  if (team.index < team.size - 1) team.sync();
  else if (how == "fails") assert(false, "out of luck");
  else while (how == "stalls") {}
}

export function loopForever(started: Shared<i32>): void {
  calls++;
  atomic.add<i32>(started.address, 1);
  while (true) team.next(1000);
}

export function callCount(): i32 {
  return calls;
}
