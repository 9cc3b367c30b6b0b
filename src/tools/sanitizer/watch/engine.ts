/** The exports of src/tools/sanitizer/assembly/index.ts that JS calls. */
export interface Engine {
  before(address: number, site: number, op: number, expected: bigint, operand: bigint): void;
  after(address: number, site: number, op: number, expected: bigint, operand: bigint, found: bigint): void;
  delay(site: number): void;
  adoptRecord(record: number): void;
  setRecord(record: number): void;
  watchObjects(record: number): void;
  holderOf(address: number): number;
  blockAround(address: number): number;
  lastBlockBytes(): number;
  blockAt(address: number): number;
  isStatic(address: number): number;
  createThread(descriptor: number): void;
  isCalledBySystem(): number;
  returned(ticket: number): void;
}
