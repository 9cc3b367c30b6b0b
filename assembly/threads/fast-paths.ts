// When a call may skip the checks of waiting/blocking.ts. They all fold into one comparison of the
// lock's address with a bound in the thread's record, and a bound of 0 sends every call the slow way.
// A bound that is too low is harmless: the slow path checks everything, and sets the bounds anew.

import { checkAddress } from "../errors";
import { thread } from "../host";
import { Held, Root, Size, Thread } from "../layout";
import { lockOf } from "./claim";
import { heldCount } from "./held";
import { setting } from "./settings";

/** Counts in steps of 8 from the first valid address. Null and misaligned addresses come out larger than any bound. */
function placeOf(address: usize): u32 {
  return rotr<u32>(u32(address) - Size.Alignment, ctz(Size.Alignment));
}

/** For a path that needs no node. */
export function isFast(address: usize): bool {
  return inline.always(placeOf(address)) < load<u32>(thread, Thread.FastBound);
}

/** The built-in node that a fast path would use now. */
export function spareBuiltIn(): usize {
  return inline.always(lockOf(thread)) == 0 ? thread : thread + Thread.SecondNode;
}

/** The built-in node that holds `lock`, if either does. */
export function builtInFor(lock: usize): usize {
  return inline.always(lockOf(thread)) == lock ? thread : thread + Thread.SecondNode;
}

/** For a path that uses `spareBuiltIn()`. `bound` is the field to go by. With that node free, the other is the only node that could have `lock` already. */
export function isFastWith(node: usize, lock: usize, bound: Thread): bool {
  if (inline.always(placeOf(lock)) >= load<u32>(thread + bound)) return false;
  if (inline.always(lockOf(node)) != 0) return false;
  return (inline.always(lockOf(thread)) | inline.always(lockOf(thread + Thread.SecondNode))) != lock;
}

/** Sets the bounds, after anything that they depend on may have changed. */
export function reviewFastPaths(): void {
  // The fast paths do not count holds. Keeping each sort under a third of the limit keeps the sum under it.
  const most = setting(Root.HeldLimit) / 3;
  const extraNodes = load<u32>(thread, Thread.ExtraNodes);
  const isOpen =
    (load<u32>(thread, Thread.Mode) | load<u32>(thread, Thread.Requests)) == 0 &&
    max(heldCount(), extraNodes) <= most;
  const bound = isOpen ? (u32(memory.size()) << 13) - Size.Largest / Size.Alignment : 0;
  const room = min(load<u32>(thread, Thread.HeldCapacity), most);
  store<u32>(thread, bound, Thread.FastBound);
  const nodeBound = extraNodes == 0 ? bound : 0;
  store<u32>(thread, nodeBound, Thread.NodeBound);
  store<u32>(thread, load<bool>(thread, Thread.HasRead) ? nodeBound : 0, Thread.ReadBound);
  store<usize>(thread, load<usize>(thread, Thread.HeldBase) + room * Held.Bytes, Thread.HeldEnd);
}

/** The slow path of a call that has nothing to check but its address. */
export function admitAddress(address: usize, bytes: u32): void {
  checkAddress(address, bytes);
  reviewFastPaths();
}
