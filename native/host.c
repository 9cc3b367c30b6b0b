// The imports of assembly/host.ts.

#include "host.h"

#include <emscripten/emscripten.h>
#include <stdlib.h>

#include "text.h"

double mcs_host_now(void) {
  return emscripten_get_now();
}

/** The memory is the program's to grow. Growing it by nothing tells its size even if another thread just has. */
uint32_t mcs_host_reach(uint32_t pages) {
  (void)pages;
  return __builtin_wasm_memory_grow(0, 0);
}

void mcs_host_section(void (*section)(void *), void *argument) {
  section(argument);
}

/** There is nothing to catch: Emscripten ends the program when a thread traps. */
address_t mcs_host_guard(address_t node, uint32_t index) {
  (void)index;
  mcs_core_serve(node);
  return 0;
}

static _Noreturn void stop_with(struct text *text) {
  mcs_text_add(text, "\n");
  mcs_text_flush(text);
  abort();
}

void mcs_host_stop(const char *message) {
  struct text text = {0};
  mcs_text_add(&text, "mcs-wasm: ");
  mcs_text_add(&text, message);
  stop_with(&text);
}

/** What stands before the primitive's name in each message, and what after it. */
static const char *const MESSAGES[][2] = {
    [-Status_NotOwner] = {"ERR_NOT_OWNER: This thread does not hold the lock ", ". Release it on the thread that took it."},
    [-Status_Deadlock] = {"ERR_DEADLOCK: This thread holds or already waits for the lock ", ", so blocking would never end."},
    [-Status_OwnerDied] = {"ERR_OWNER_DIED: The last holder of the lock ",
                           " ended, so its data may be half updated. Use the _checked call, and recover it."},
    [-Status_BadAddress] = {"ERR_BAD_ADDRESS: There can be no lock ", ". Use a multiple of 8 inside the memory."},
    [-Status_OutOfMemory] = {"ERR_OUT_OF_MEMORY: malloc has no room to name or hold the lock ", ". Raise INITIAL_MEMORY."},
    [-Status_TooManyLocks] = {"ERR_OUT_OF_MEMORY: A thread may hold 4096 locks at once, and the lock ", " is one more."},
    [-Status_BarrierBroken] = {"ERR_BARRIER_BROKEN: A party of the barrier ", " died, so it cannot fill."},
    [-Status_SectionFailed] = {"ERR_SECTION_FAILED: The thread that ran a section under the lock ", " ended in it."},
    [-Status_BadCount] = {"ERR_BAD_ARGUMENT: The count of the primitive ",
                          " is out of range. A barrier has 1 to 4095 parties, and a semaphore 0 to 2147483647 permits."},
    [-Status_BadName] = {"ERR_BAD_ARGUMENT: The name for the lock ", " is longer than 200 bytes."},
};

void mcs_host_fail(int status, address_t address, address_t detail) {
  (void)detail;
  const char *const *message = MESSAGES[-status];
  if (!message[0]) mcs_host_stop("The library's own memory has been overwritten.");
  struct text text = {0};
  mcs_text_add(&text, "mcs-wasm: ");
  mcs_text_add(&text, message[0]);
  mcs_text_add_lock(&text, address);
  mcs_text_add(&text, message[1]);
  stop_with(&text);
}
