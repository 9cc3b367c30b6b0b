// The hooks around a wrapped function, whose `Shape` says what its arguments and its result mean.

import { Kind } from "../../../../assembly/layout";
import { afterAllocator, beforeAllocator } from "./blocks";
import { calling, entered, returned } from "./calls";
import { acquire, release, tick } from "./clocks";
import { blockAround, blockAt, isStatic } from "./heaps";
import { own, started } from "./host";
import { Call, Role, Shape, Variable, Watched } from "./layout";
import { builtLockAt, takeLock } from "./musl";
import { giveUp } from "./stays";

/** A pthread may be started by another than its creator, so its descriptor carries the order. */
export function createThread(descriptor: u32): void {
  release(blockAt(descriptor) + Variable.Clock);
}

function startThread(descriptor: u32): void {
  acquire(blockAt(descriptor) + Variable.Clock);
  tick();
  store<u32>(own, 0, Watched.HasLostStack);
  // `pthread_create` allocated the block that it lies in.
  const block = isStatic(descriptor) ? 0 : blockAround(descriptor);
  if (block != 0) started(block, load<u32>(own, Watched.Epoch));
}

/** Returns the ticket for `intercepted`. */
export function intercepting(shape: Shape, site: u32, first: u32): u32 {
  const ticket = entered(Role.System);
  const isLock = (shape & (Shape.Locks | Shape.Unlocks)) != 0;
  if ((shape & Shape.StartsThread) != 0) startThread(first);
  else if (!isLock) beforeAllocator(shape, site, first);
  if ((shape & Shape.Unlocks) != 0)
    giveUp(builtLockAt(first), (shape & Shape.Reads) != 0 ? Variable.ReadersClock : Variable.Clock, first);
  calling(isLock ? ticket : ticket | Role.Allocator, site | Call.Direct);
  return ticket;
}

export function intercepted(
  ticket: u32,
  shape: Shape,
  site: u32,
  result: u32,
  first: u32,
  beforeLast: u32,
  last: u32,
): void {
  returned(ticket);
  const mayFail = (shape & Shape.MayFail) != 0;
  if ((shape & Shape.Allocates) != 0) afterAllocator(shape, site, result, first, beforeLast, last);
  else if ((shape & Shape.Locks) != 0 && (!mayFail || result != 0))
    takeLock(
      builtLockAt(first),
      first,
      (shape & Shape.Reads) != 0 ? Kind.Read : Kind.Write,
      mayFail ? Role.Tries : Role.Insists,
    );
}
