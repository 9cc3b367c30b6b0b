// A module of its own, on the program's memory. An engine of Node 20 can have only one memory, its shadow.

export function peek(address: u32): u32 {
  return load<u32>(address);
}

export function poke(address: u32, value: u32): void {
  store<u32>(address, value);
}
