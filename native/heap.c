// The core's heap: nodes, held lists and names. The first come from the static region, which keeps the rest of
// its room for the records. Later ones come from the program's heap, so no thread uses up another's share.

#include <stddef.h>

#include "join.h"
#include "sleep.h"

// The allocator that Emscripten's own threads use, whatever the program calls malloc. 3.1.6 has no header for it.
void *emscripten_builtin_memalign(size_t alignment, size_t bytes);
void emscripten_builtin_free(void *block);

enum { LENDABLE_BYTES = 128 << 10, GRANULE = 32 };
_Static_assert(Limit_Threads * Thread_Bytes + 2 * LENDABLE_BYTES <= REGION_BYTES, "Holes must leave room for the records.");

/** It is only a guide, so threads that allocate at once may overstep it by a block each. */
#define LENT (*(_Atomic uint32_t *)(ROOT + Root_Lent))

static bool is_in_region(address_t block) {
  return block - ROOT < REGION_BYTES;
}

address_t mcs_host_tryAllocate(address_t root, uint32_t bytes, uint32_t alignment) {
  if (!mcs_core_thread()) return mcs_core_tryAllocate(root, bytes, alignment);
  address_t block = LENT + bytes <= LENDABLE_BYTES ? mcs_core_tryAllocate(root, bytes, alignment) : 0;
  if (block) return LENT += mcs_core_blockSize(root, block), block;
  // The mutex may be the allocator's own. Its waiter can do without a node.
  struct wait *wait = mcs_core_wait();
  if (wait && !wait->is_condvar) return 0;
  // So that a wait for the allocator's mutex asks for none.
  mcs_core_countRequests(1);
  block = (address_t)emscripten_builtin_memalign(alignment < GRANULE ? GRANULE : alignment, bytes);
  mcs_core_countRequests(-1);
  mcs_core_setWait(wait);
  return block;
}

/** Of the program's blocks, the core asks only whether one can be read, and which locks to forget. It has none in them. */
uint32_t mcs_host_blockSize(address_t root, address_t block) {
  if (is_in_region(block)) return mcs_core_blockSize(root, block);
  return block % GRANULE == 0 && is_in_memory(block, Entry_Bytes) ? GRANULE : 0;
}

void mcs_host_deallocate(address_t root, address_t block) {
  if (!is_in_region(block)) return emscripten_builtin_free((void *)block);
  LENT -= mcs_core_blockSize(root, block);
  mcs_core_deallocate(root, block);
}
