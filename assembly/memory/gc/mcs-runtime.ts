// The preset lists this file under `lib`, which makes these exports global. They take the place of
// the compiler's own runtime, whose heap and collector assume one thread.

export { __copy, __fill } from "mcs-wasm/assembly/memory/gc/bulk";
export {
  __collect,
  __link,
  __new,
  __newSortBuffer,
  __pin,
  __renew,
  __tidy,
  __unpin,
  __visit,
} from "mcs-wasm/assembly/memory/gc/collector";
export { __ownArray, __ownData, __ownObject } from "mcs-wasm/assembly/memory/gc/copies";
export { __beginRecord, __endRecord } from "mcs-wasm/assembly/memory/gc/statics";
export { __alloc, __free, __realloc } from "mcs-wasm/assembly/memory/gc/unmanaged";
