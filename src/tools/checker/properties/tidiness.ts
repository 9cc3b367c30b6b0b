// What holds of the nodes in every scenario on the core: nobody changes one that is free, and at the
// end all are fit to use again, and each thread's books are balanced.

import { Life, NextBit, Node, Stage, Thread, WaitBit } from "../../../../assembly/layout.js";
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
  /** For a scenario that passes null itself. */
  allowsNull = false;
  readonly #memory: Memory;
  readonly #status: Threads;
  readonly #owners: Map<number, number>;

  constructor(memory: Memory, status: Threads, nodes: RecordInfo[]) {
    this.#memory = memory;
    this.#status = status;
    this.#owners = new Map(nodes.map(({ address, owner }) => [address, owner]));
  }

  /** A waiter that gives up can leave others with a pointer to its node. They may read it, or fail to swap it. */
  onAccess(thread: number, { address, op }: Access): void {
    const memory = this.#memory;
    // Wasm does not trap on a null pointer. A notify touches no memory.
    if (address < Node.Bytes && op !== "notify" && !this.allowsNull)
      throw new Violation(PROPERTY.trap, `${threadName(thread)} follows a null pointer`);
    if (!memory.wrote) return;
    const node = address & -Node.Bytes;
    const owner = this.#owners.get(node);
    // `inspect()` goes by the claim, and would show a thread that is letting go as one that waits.
    const closes = owner === thread && address === node + Node.Next && memory.get(address) & NextBit.Closed;
    if (closes && (memory.get(node + Node.Role) & Stage.Mask) === Stage.Queued)
      throw new Violation(
        PROPERTY.clean,
        `${threadName(thread)} closes a node that its claim shows as queued`,
      );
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
    for (const [record, owner] of this.#owners) {
      if (memory.get(record + Node.Owner) !== record) continue;
      const fault = this.#faultOf(record);
      if (fault) throw new Violation(PROPERTY.clean, `${threadName(owner)} ends with ${fault}`);
    }
  }

  #faultOf(record: number): string | undefined {
    const memory = this.#memory;
    const chain = (first: number, link: Node): number[] => {
      const nodes: number[] = [];
      for (let node = first; node !== 0 && !nodes.includes(node); node = memory.get(node + link))
        nodes.push(node);
      return nodes;
    };
    const life = memory.get(record + Thread.Life) & Life.Mask;
    const nodes = chain(record, Node.Sibling);
    if (life === Life.Dead) return "a record that is never freed";
    if (!nodes.every((node) => this.#isFit(node))) return "a node that cannot be used again";
    if (memory.get(record + Thread.HeldTop) !== memory.get(record + Thread.HeldBase))
      return "a lock in its held list";
    if (life === Life.Free) return undefined;
    const counts = [
      Thread.Requests,
      Thread.ExtraNodes,
      Thread.ExtraHolds,
      Thread.ExtraReaders,
      Thread.DeferredCount,
    ];
    const count = counts.find((field) => memory.get(record + field) !== 0);
    if (count !== undefined) return `${Thread[count]} not 0`;
    const isRingEmpty = [Node.Earlier, Node.Later].every((link) => memory.get(record + link) === record);
    const spares = chain(memory.get(record + Thread.Spare), Node.Later);
    const isSpare = (node: number): boolean => nodes.indexOf(node) >= 2 && memory.get(node + Node.Lock) === 0;
    // A record's later users find its nodes again only when they need one.
    const isComplete =
      memory.get(record + Thread.Life) !== Life.Live || nodes.filter(isSpare).length === spares.length;
    return isRingEmpty && isComplete && spares.every(isSpare) ? undefined : "an extra node in the wrong list";
  }

  #isFit(node: number): boolean {
    const field = (offset: Node): number => this.#memory.get(node + offset);
    // A death can leave an orphan with no successor to come. The empty queue then frees it.
    const someoneDied = [...this.#owners.values()].some(this.#status.isDead);
    const isSpent =
      field(Node.Next) === NextBit.Spent || (field(Node.Next) === NextBit.Closed && someoneDied);
    const isBlank = [Node.Lock, Node.Role, Node.Wait, Node.Next].every((offset) => field(offset) === 0);
    const notes = [
      Node.Reading,
      Node.Linked,
      Node.Inheriting,
      Node.Ticket,
      Node.NotifiedBefore,
      Node.WordWait,
      Node.Serving,
      Node.Relock,
    ];
    return (
      notes.every((offset) => field(offset) === 0) &&
      (isBlank || (field(Node.Role) === Stage.Orphaned && isSpent))
    );
  }
}
