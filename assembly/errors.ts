import { fail, reach } from "./host";
import { Kind, Size, Status } from "./layout";

/** Leaves Wasm with the error that `status` stands for. */
export function raise(status: Status, address: usize, detail: usize = 0): void {
  fail(status, address, detail);
  unreachable();
}

/** Returns `status` unless it is an error. */
export function checked(status: Status, address: usize): Status {
  if (status < 0) raise(status, address);
  return status;
}

export function sizeOf(kind: Kind): u32 {
  if (kind == Kind.Mcs) return Size.McsLock;
  return kind == Kind.Condvar || kind == Kind.Once ? Size.Largest : Size.Mutex;
}

/** Returns `address` if a primitive of this size can live there. */
export function checkAddress(address: usize, bytes: u32): usize {
  const lastPage = u32((u64(address) + bytes - 1) >> 16);
  if (address == 0 || (address & (Size.Alignment - 1)) != 0 || lastPage >= u32(memory.size())) {
    recheckAddress(address, lastPage);
  }
  return address;
}

function recheckAddress(address: usize, lastPage: u32): void {
  // Another thread may have grown the memory without this one having heard yet.
  if (address == 0 || (address & (Size.Alignment - 1)) != 0 || lastPage >= reach(0)) {
    raise(Status.BadAddress, address);
  }
}
