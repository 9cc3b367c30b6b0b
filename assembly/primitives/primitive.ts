// The primitives as a workload sees them. An object of these classes is the primitive's own bytes in
// shared memory, so a record can embed one by extending it. Times are milliseconds.

import { checkAddress } from "../errors";
import { Size } from "../layout";
import { setName } from "../memory/directory";

@unmanaged
export abstract class Primitive {
  private firstWord: u64;

  @inline get address(): usize {
    return changetype<usize>(this);
  }

  /** Gives it a name for `runtime.inspect()`, the profile and error messages. */
  setName(name: string): void {
    const text = String.UTF8.encode(name);
    setName(checkAddress(this.address, Size.McsLock), changetype<usize>(text), text.byteLength);
  }
}
