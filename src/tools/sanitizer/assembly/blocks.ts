// The blocks of a C allocator. Its entries are wrapped, and each call is read by its `Shape` and its values.

import { callers, extend } from "./calls";
import { remember } from "./cells";
import { blockAt, isStatic, keyOf } from "./heaps";
import { peek, self, threadCount, watchedOf } from "./host";
import { Block, Cell, Granule, Role, Shape, Watched } from "./layout";
import { range } from "./plain";
import { findVariable, forget, forgetBytes, granuleOf, maskOf, PAGE, pageOf } from "./shadow";
import { Checked, checked, role } from "./stays";

/** Past this much of a freed block, only the pages that have a shadow already are marked. */
const ALWAYS_MARKED: u32 = 0x10000;

const HEADER: u32 = 4;
/** No allocator with headers gives a block more room than this beyond its size. */
const MOST_SLACK: u32 = 64;

/** The last block that an entry gave to another, as `malloc` does to `calloc`. */
let inner: u32 = 0;

function sizeOf(block: u32): u32 {
  const known = block != 0 && pageOf(block) != 0 ? findVariable(granuleOf(block), keyOf(block)) : 0;
  return known != 0 ? load<u32>(known, Block.Size) : 0;
}

/** The most that a live block can hold, if its allocator says. */
function roomOf(block: u32, shape: Shape): u32 {
  return (shape & Shape.HasHeaders) != 0 ? (peek(block - HEADER) & -4) - HEADER : u32.MAX_VALUE;
}

function lengthOf(text: u32): u32 {
  let end = text;
  while (((peek(end & -4) >> ((end & 3) * 8)) & 0xff) != 0) end++;
  return end - text;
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

function releaseStacks(block: u32, bytes: u32): void {
  for (let thread: u32 = 0; thread < threadCount(); thread++) {
    if (load<u32>(watchedOf(thread), Watched.StackPointer) - block - 1 >= bytes) continue;
    store<u32>(watchedOf(thread), 0, Watched.StackPointer);
    store<u32>(watchedOf(thread), 1, Watched.HasLostStack);
  }
}

function free(block: u32, shape: Shape, site: u32): void {
  if (sizeOf(block) == 0) return;
  const isLive = load<u32>(blockAt(block), Block.FreedAt) == 0;
  const bytes = min(sizeOf(block), isLive ? roomOf(block, shape) : u32.MAX_VALUE);
  releaseStacks(block, bytes);
  if (checked == Checked.None) {
    store<u32>(blockAt(block), 0, Block.Size);
    return;
  }
  range(block, site, bytes, Cell.Write | Cell.Free);
  if ((shape & Shape.IsComplete) == 0 || !isLive) return;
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
}

export function beforeAllocator(shape: Shape, site: u32, first: u32): void {
  if ((role & Role.Allocator) != 0) return;
  inner = 0;
  if ((shape & Shape.Frees) != 0) free(first, shape, site);
}

/** For a function that allocates. */
export function afterAllocator(
  shape: Shape,
  site: u32,
  result: u32,
  first: u32,
  beforeLast: u32,
  last: u32,
): void {
  const parameters = shape & Shape.Parameters;
  const frees = (shape & Shape.Frees) != 0;
  const isStored = result == 0 && !frees && (parameters == 3 || (inner != 0 && parameters != 0));
  const block = isStored ? peek(first) : result;
  // A `realloc` that fails leaves its block.
  if (block == 0 && frees && last != 0 && sizeOf(first) != 0) allocated(first, sizeOf(first), site);
  if (block == 0 || isStatic(block) || (block & 3) != 0) return;
  if (inner != 0 ? block - inner >= sizeOf(inner) : isSizeOf(first, result) && parameters == 1) return;

  let bytes = (shape & Shape.SizeFirst) != 0 ? first : last;
  if ((shape & Shape.Multiplies) != 0) bytes = beforeLast * last;
  if ((shape & Shape.IsText) != 0) bytes = lengthOf(block) + 1;
  if (block == inner && sizeOf(inner) <= roomOf(block, shape)) bytes = sizeOf(inner);
  if (inner != 0) store<u32>(blockAt(inner), 0, Block.Size);
  if ((shape & Shape.HasHeaders) != 0) {
    const room = roomOf(block, shape);
    if (room - bytes > MOST_SLACK) bytes = room;
    // `calloc` and others read the header without the lock, and a program may use all the room.
    forget(block + bytes, room - bytes);
    forgetBytes(granuleOf(block - HEADER), maskOf(block - HEADER, HEADER));
  }
  allocated(block, bytes, site);
  if ((role & Role.Allocator) != 0) inner = block;
}

/** Without names, `malloc_usable_size` looks like `malloc`. */
function isSizeOf(block: u32, result: u32): bool {
  return sizeOf(block) != 0 && result - sizeOf(block) <= MOST_SLACK;
}
