// What holds of the nodes in every scenario on the core: nobody changes one that is free, and at the
// end all are fit to use again.

import { Life, NextBit, Node, Stage, Thread, WaitBit } from "../../../assembly/layout.js";
import type { Access } from "../engine/actions.js";
import type { Memory } from "../engine/memory.js";
import { type Monitor, type Threads, Violation } from "../engine/model.js";
import { threadName } from "./ghosts.js";
import { PROPERTY } from "./names.js";
import type { RecordInfo } from "./records.js";

export class Tidiness implements Monitor {
  readonly properties = [PROPERTY.stale, PROPERTY.clean];
  /** The words that must be 0 at the end, with their names. */
  readonly zeroed = new Map<number, string>();
  readonly #memory: Memory;
  readonly #status: Threads;
  readonly #owners: Map<number, number>;

  constructor(memory: Memory, status: Threads, nodes: RecordInfo[]) {
    this.#memory = memory;
    this.#status = status;
    this.#owners = new Map(nodes.map(({ address, owner }) => [address, owner]));
  }

  /** A waiter that gives up can leave others with a pointer to its node. They may read it, or fail to swap it. */
  onAccess(thread: number, { address }: Access): void {
    const memory = this.#memory;
    if (!memory.wrote) return;
    const node = address & -Node.Bytes;
    const owner = this.#owners.get(node);
    if (
      owner === undefined ||
      owner === thread ||
      memory.get(node + Node.Lock) !== 0 ||
      this.#status.isDead(owner)
    )
      return;
    if (address === node + Node.Cut || memory.get(address) === (memory.low & ~WaitBit.Parked)) return;
    throw new Violation(PROPERTY.stale, `${threadName(thread)} changes a free node of ${threadName(owner)}`);
  }

  atEnd(): void {
    const memory = this.#memory;
    for (const [address, name] of this.zeroed) {
      if (memory.get(address) !== 0) throw new Violation(PROPERTY.clean, `${name} is not 0 at the end`);
    }
    const someoneDied = [...this.#owners.values()].some(this.#status.isDead);
    for (const [node, owner] of this.#owners) {
      const field = (offset: Node): number => memory.get(node + offset);
      // A death can leave an orphan with no successor to come. The empty queue then frees it.
      const isSpent =
        field(Node.Next) === NextBit.Spent || (field(Node.Next) === NextBit.Closed && someoneDied);
      const isBlank = [Node.Lock, Node.Role, Node.Wait, Node.Next, Node.Linked].every(
        (offset) => field(offset) === 0,
      );
      if (field(Node.Reading) !== 0 || !(isBlank || (field(Node.Role) === Stage.Orphaned && isSpent))) {
        throw new Violation(PROPERTY.clean, `a node of ${threadName(owner)} cannot be used again`);
      }
      if ((memory.get(field(Node.Owner) + Thread.Life) & Life.Mask) === Life.Dead) {
        throw new Violation(
          PROPERTY.clean,
          `the record of the dead thread ${threadName(owner)} is never freed`,
        );
      }
    }
  }
}
