import { BarrierField, Kind, Limit, Node, Size, Status } from "../../assembly/layout.js";
import { requireInteger } from "../errors/arguments.js";
import type { AnyRuntime } from "../thread/context.js";
import type { WaitOptions } from "../thread/requests.js";
import { existing, isExisting, Primitive, type PrimitiveOptions } from "./primitive.js";

/** Holds threads back until enough have arrived, round after round. It breaks when one of them dies. */
export class Barrier extends Primitive {
  static readonly BYTES: number = Size.Barrier;

  constructor(runtime: AnyRuntime, parties: number, options?: PrimitiveOptions) {
    requireInteger("parties", parties, 1, Limit.Parties);
    super(runtime, Size.Barrier, options);
    if (!isExisting(options)) this.init(parties);
  }

  /** The barrier at an address, which is a multiple of 8. Zeroed bytes need `init`. */
  static at(runtime: AnyRuntime, address: number): Barrier {
    return new Barrier(runtime, 1, existing(address));
  }

  /** Sets the parties of a barrier in zeroed bytes. Every thread may call it, with the same number. */
  init(parties: number): this {
    this.core.mcs_barrier_init(this.address, requireInteger("parties", parties, 1, Limit.Parties));
    return this;
  }

  /** Blocks until the round is full. Returns true for exactly one thread a round. */
  wait(): boolean {
    return this.core.acquire(this.address, Kind.Barrier, Infinity) === Status.Leader;
  }

  /** As `wait`, without blocking. A timeout or an abort takes this arrival back. */
  async waitAsync(options?: WaitOptions): Promise<boolean> {
    return (await this.request(Kind.Barrier, options)) === Status.Leader;
  }

  override free(): void {
    // With its serial number gone, the death of a former party no longer writes here.
    const { thread } = this.context;
    if (this.core.blockSize(thread.shared.root, this.address) && !this.isInUse())
      thread.store(this.address + BarrierField.Serial, 0);
    super.free();
  }

  /** @internal */
  override isInUse(): boolean {
    // The waiters of a round that has filled still have to wake and read that it has.
    return this.isNamedIn(Node.Lock);
  }
}
