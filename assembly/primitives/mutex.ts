import { checkAddress } from "../errors";
import { thread } from "../host";
import { Kind, Lock, Role, Size, Status } from "../layout";
import { releaseWord } from "../protocols/word";
import { hasClaim, lockOf, roleOf, setClaim } from "../threads/claim";
import { dropNode, endHold, mayTakeFastPath } from "../threads/nodes";
import { acquire, attempt, lockSlowly, requireHeld } from "../waiting/blocking";
import { countTurn } from "../waiting/spin";
import { Primitive } from "./primitive";

/** The default lock. Running threads may overtake sleeping ones, a bounded number of times. */
@unmanaged
export class Mutex extends Primitive {
  static readonly BYTES: i32 = Size.Mutex;
  private gate: u64;

  @inline static at(address: usize): Mutex {
    return changetype<Mutex>(checkAddress(address, Size.Mutex));
  }

  @inline lock(): void {
    inline.always(mutexLock(this.address, 0));
  }

  @inline unlock(): void {
    inline.always(mutexUnlock(this.address, 0));
  }

  tryLock(): bool {
    return attempt(this.address, Kind.Mutex);
  }

  tryLockFor(milliseconds: f64): bool {
    return acquire(this.address, Kind.Mutex, milliseconds) == Status.Done;
  }
}

// The fast paths are inlined. Each has one call out, since engines spill registers for every call
// site, taken or not. `extra` is further `Role` bits.

export function mutexLock(lock: usize, extra: u32): void {
  let claimed = false;
  countTurn();
  if (mayTakeFastPath()) {
    // The claim may say "held" early: the reaper also looks at whom the word names.
    inline.always(setClaim(thread, lock, Kind.Mutex | Role.Held | extra));
    // Decisive instruction of acquire, if it succeeds. Word: 0 -> thread
    if (atomic.cmpxchg<u64>(lock, u64(0), u64(thread), Lock.Gate) == 0) return;
    claimed = true;
  }
  lockSlowly(lock, Kind.Mutex | extra, claimed);
}

export function mutexUnlock(lock: usize, extra: u32): void {
  const role = Kind.Mutex | Role.Held | extra;
  let freed = false;
  // The compare-and-swap proves that this thread holds the lock, so only a guard's number has to be
  // checked before it. One load sees that there is no queue and no count of passes to clear.
  if (extra == 0 ? lockOf(thread) == lock : inline.always(hasClaim(thread, lock, role))) {
    if (atomic.load<u64>(lock, Lock.Tail) == 0) {
      // Decisive instruction of release, if it succeeds. Word: thread -> 0
      if (atomic.cmpxchg<u64>(lock, u64(thread), u64(0), Lock.Gate) == u64(thread)) {
        if (roleOf(thread) == role) {
          inline.always(setClaim(thread, 0, 0));
          return;
        }
        freed = true;
      }
    }
  }
  unlockSlowly(lock, extra, freed);
}

function unlockSlowly(lock: usize, extra: u32, freed: bool): void {
  if (hasClaim(thread, lock, Kind.Mutex | Role.Held | extra)) {
    releaseWord(lock);
    setClaim(thread, 0, 0);
    return;
  }
  const node = requireHeld(lock, Kind.Mutex, extra);
  endHold(node);
  if (!freed) releaseWord(lock);
  dropNode(node);
}
