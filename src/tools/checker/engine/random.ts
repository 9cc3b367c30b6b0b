/** Returns a source of whole numbers below a bound, the same for the same seed. */
export function seeded(seed: number): (bound: number) => number {
  let count = Math.imul(seed, 0x632be5ab);
  return (bound) => {
    count = (count + 0x9e3779b9) | 0;
    const mixed = Math.imul(count ^ (count >>> 16), 0x85ebca6b);
    const again = Math.imul(mixed ^ (mixed >>> 13), 0xc2b2ae35);
    return ((again ^ (again >>> 16)) >>> 0) % bound;
  };
}
