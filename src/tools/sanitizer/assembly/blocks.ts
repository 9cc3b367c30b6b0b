// The blocks of a C allocator. Its entries are wrapped, and each call is read by its `Shape` and its values.

import { callers, calling, entered, extend, returned } from "./calls";
import { remember } from "./cells";
import { tick } from "./clocks";
import { blockAround, blockAt, isStatic, keyOf } from "./heaps";
import { own, peek, self, started, threadCount, watchedOf } from "./host";
import { Block, Call, Cell, Granule, Role, Shape, Watched } from "./layout";
import { range } from "./plain";
import { findVariable, forget, granuleOf, maskOf, PAGE, pageOf } from "./shadow";
import { Checked, checked, role } from "./stays";

/** Past this much of a freed block, only the pages that have a shadow already are marked. */
const ALWAYS_MARKED: u32 = 0x10000;

/** The last block that an entry gave to another, as `malloc` does to `calloc`. */
let inner: u32 = 0;

function sizeOf(block: u32): u32 {
  const known = block != 0 && pageOf(block) != 0 ? findVariable(granuleOf(block), keyOf(block)) : 0;
  return known != 0 ? load<u32>(known, Block.Size) : 0;
}

function markFreed(block: u32, bytes: u32, site: u32): void {
  for (let at = block; at - block < bytes; at = (at | 7) + 1) {
    if (at - block >= ALWAYS_MARKED && pageOf(at) == 0) {
      at |= PAGE - 1;
      continue;
    }
    const mask = maskOf(at, block + bytes - at);
    remember(granuleOf(at), mask | Cell.Write | Cell.Free | Cell.Freed, site);
    atomic.or<u8>(granuleOf(at), u8(mask), Granule.FreedMask);
  }
}

function free(block: u32, shape: Shape, site: u32): void {
  const bytes = sizeOf(block);
  if (bytes == 0) return;
  if (checked == Checked.None) {
    store<u32>(blockAt(block), 0, Block.Size);
    return;
  }
  range(block, site, bytes, Cell.Write | Cell.Free);
  if ((shape & Shape.IsComplete) == 0) return;
  markFreed(block, bytes, site);
  store<u32>(blockAt(block), extend(callers(), site), Block.FreedAt);
  store<u16>(blockAt(block), self, Block.FreedBy);
}

function allocated(block: u32, bytes: u32, site: u32): void {
  forget(block, bytes);
  const known = blockAt(block);
  store<u32>(known, max<u32>(bytes, 1), Block.Size);
  store<u32>(known, extend(callers(), site), Block.AllocatedAt);
  store<u32>(known, 0, Block.FreedAt);
  store<u16>(known, self, Block.AllocatedBy);
  // A thread that has ended may have had its stack here.
  for (let thread: u32 = 0; thread < threadCount(); thread++) {
    if (load<u32>(watchedOf(thread), Watched.StackPointer) - block <= bytes)
      store<u32>(watchedOf(thread), 0, Watched.StackPointer);
  }
}

/** Before a wrapped function. Returns the ticket for `intercepted`. */
export function intercepting(shape: Shape, site: u32, first: u32): u32 {
  const ticket = entered(Role.System | Role.Tries);
  if ((shape & Shape.StartsThread) != 0) {
    tick();
    // Its descriptor lies in a block that `pthread_create` allocated.
    if (!isStatic(first) && blockAround(first) != 0) started(blockAround(first), load<u32>(own, Watched.Epoch));
  } else if ((role & Role.Allocator) == 0) {
    inner = 0;
    if ((shape & Shape.Frees) != 0) free(first, shape, site);
  }
  calling(ticket | Role.Allocator, site | Call.Direct);
  return ticket;
}

export function intercepted(ticket: u32, shape: Shape, site: u32, result: u32, first: u32, second: u32, last: u32): void {
  returned(ticket);
  if ((shape & Shape.Allocates) == 0) return;
  const parameters = shape & Shape.Parameters;
  const block = parameters == 3 && result == 0 && (shape & Shape.Frees) == 0 ? peek(first) : result;
  const isResize = (shape & Shape.Frees) != 0 && sizeOf(first) != 0;
  // A `realloc` that fails leaves its block.
  if (block == 0 && isResize && last != 0) allocated(first, sizeOf(first), site);
  if (block == 0 || isStatic(block) || (block & 3) != 0) return;
  // Without names, `malloc_usable_size` looks like `malloc`.
  if (parameters == 1 && inner == 0 && sizeOf(first) != 0 && result - sizeOf(first) < max<u32>(sizeOf(first), 64)) return;
  let bytes = (shape & Shape.SizeFirst) != 0 ? first : last;
  if ((shape & Shape.Multiplies) != 0 && !isResize && first != 0) bytes = first * second;
  if (inner != 0 && block - inner < sizeOf(inner)) {
    const room = inner + sizeOf(inner) - block;
    bytes = parameters == 2 && room == first * second ? room : min(bytes, room);
    store<u32>(blockAt(inner), 0, Block.Size);
  }
  allocated(block, bytes, site);
  if ((role & Role.Allocator) != 0) inner = block;
}
