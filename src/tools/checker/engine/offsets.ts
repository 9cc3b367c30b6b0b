// Where each instruction lies in the binary, which wabt's text does not say and a source map needs.

const CODE_SECTION = 10;

/** How many numbers follow the opcode, given the instruction's text. */
function immediates(op: string, operands: number): number {
  if (op === "br_table") return operands + 1;
  if (op === "atomic.fence") return 1;
  if (/\.(load|store|atomic)|^call_indirect|^memory\.(copy|init)/.test(op)) return 2;
  return Number(
    /^(block|loop|if|br|call|local\.|global\.|memory\.|data\.|table\.|ref\.(null|func)|i\d+\.const)/.test(op),
  );
}

/** Takes the lines of each function's body, and returns the offset of each line's instruction. */
export function offsetsOf(bytes: Uint8Array, bodies: string[][]): number[][] {
  let at = 8;
  const number = (): number => {
    let value = 0;
    for (let scale = 1, byte = 128; byte & 128; scale *= 128) {
      byte = bytes[at++] ?? 0;
      value += (byte & 127) * scale;
    }
    return value;
  };
  while (at < bytes.length && bytes[at++] !== CODE_SECTION) {
    const size = number();
    at += size;
  }
  number();
  number();
  return bodies.map((lines) => {
    const size = number();
    const end = at + size;
    for (let groups = number() * 2; groups > 0; groups--) number();
    const offsets = lines.map((line) => {
      const start = at;
      const [op = "", ...operands] = line.replace(/\)+$/, "").split(" ");
      if ((bytes[at++] ?? 0) >= 0xfc) number();
      if (/^f\d+\.const/.test(op)) at += Number(op.slice(1, 3)) / 8;
      for (let left = immediates(op, operands.length); left > 0; left--) number();
      return start;
    });
    at = end;
    return offsets;
  });
}
