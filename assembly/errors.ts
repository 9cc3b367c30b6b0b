import { fail, reach } from "./host";
import { Kind, Size, Status } from "./layout";

/** Leaves Wasm with the error that `status` stands for. */
export function raise(status: Status, address: usize, detail: usize = 0): void {
  fail(status, address, detail);
  unreachable();
}

/** How many bytes the last `outOfMemory` was short of. */
let shortfall: usize = 0;

export function outOfMemory(bytes: usize): Status {
  shortfall = bytes;
  return Status.OutOfMemory;
}

/** Returns `status` unless it is an error. */
export function checked(status: Status, address: usize): Status {
  if (status < 0) raise(status, address, shortfall);
  return status;
}

export function sizeOf(kind: Kind): u32 {
  if (kind == Kind.Mcs) return Size.McsLock;
  return kind == Kind.Condvar || kind == Kind.Once ? Size.Largest : Size.Mutex;
}

/** Whether a primitive of this size can live at `address`. */
export function isAddress(address: usize, bytes: u32): bool {
  const lastPage = u32((u64(address) + bytes - 1) >> 16);
  if (address == 0 || (address & (Size.Alignment - 1)) != 0) return false;
  // Another thread may have grown the memory without this one having heard yet.
  return lastPage < u32(memory.size()) || lastPage < reach(0);
}

/** Returns `address` unless it is no such place. */
export function checkAddress(address: usize, bytes: u32): usize {
  if (!inline.always(isAddress(address, bytes))) raise(Status.BadAddress, address);
  return address;
}
