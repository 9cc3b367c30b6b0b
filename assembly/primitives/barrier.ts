import { checkAddress } from "../errors";
import { Kind, Size, Status } from "../layout";
import { barrierInit, partiesOf } from "../protocols/barrier";
import { acquire, FOREVER } from "../waiting/blocking";
import { Primitive } from "./primitive";

/** Holds threads back until enough have arrived, round after round. */
@unmanaged
export class Barrier extends Primitive {
  static readonly BYTES: i32 = Size.Barrier;
  private serial: u64;

  constructor(parties: i32) {
    super();
    this.init(parties);
  }

  @inline static at(address: usize): Barrier {
    return changetype<Barrier>(checkAddress(address, Size.Barrier));
  }

  /** For the preset: a global `new Barrier(parties)`. A later thread must not undo an `init`. */
  static __static(address: usize, parties: i32): Barrier {
    const barrier = Barrier.at(address);
    return partiesOf(address) == 0 ? barrier.init(parties) : barrier;
  }

  /** Sets the parties of a barrier in zeroed bytes. Every thread may call it, with the same number. */
  init(parties: i32): Barrier {
    barrierInit(this.address, parties);
    return this;
  }

  /** Returns true for exactly one thread a round. */
  wait(): bool {
    return acquire(this.address, Kind.Barrier, FOREVER) == Status.Leader;
  }
}
