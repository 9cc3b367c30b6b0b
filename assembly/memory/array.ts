// An array on the shared memory, as a workload sees it.
//
// The preset makes this class a 64-bit value: the address, and the length above it. So a loop has both in
// registers, and a `Shared` belongs to no thread's heap. See src/tools/preset/shared-arrays.ts.

import { fail } from "../host";
import { Status } from "../layout";

/** Inlined, it shows the engine that nothing comes back from here, so a loop need keep nothing for that. */
function outOfRange(index: i32, length: i32): void {
  fail(Status.BadIndex, index, length);
  unreachable();
}

/** Numbers that every thread sees. JS makes one with `runtime.array`, and passes it or any subarray of it. */
@final
@unmanaged
export class Shared<T> {
  [key: number]: T;

  private constructor() {}

  /** Where its first item lies. */
  @inline get address(): usize {
    return usize(changetype<u64>(this));
  }

  @inline get length(): i32 {
    return i32(changetype<u64>(this) >> 32);
  }

  @inline
  @operator("[]")
  private __get(index: i32): T {
    if (u32(index) >= u32(this.length)) inline.always(outOfRange(index, this.length));
    return this.__uget(index);
  }

  @inline
  @operator("{}")
  private __uget(index: i32): T {
    return load<T>(this.address + (usize(index) << alignof<T>()));
  }

  @inline
  @operator("[]=")
  private __set(index: i32, value: native<T>): void {
    if (u32(index) >= u32(this.length)) inline.always(outOfRange(index, this.length));
    this.__uset(index, value);
  }

  @inline
  @operator("{}=")
  private __uset(index: i32, value: native<T>): void {
    store<T>(this.address + (usize(index) << alignof<T>()), value);
  }
}
