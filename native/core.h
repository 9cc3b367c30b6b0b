// The functions of core.o that the glue calls. See assembly/core.ts and scripts/build-native.mjs.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "layout.h"

/** Makes the linker keep what lies at this address. */
#define KEEP(address) __asm__ volatile("" : : "r"(address))

/** A side module reads no settings.jslib. Its link fails on each address that code takes, and this one comes first. */
__attribute__((constructor)) static void refuse_side_module(void) {
  static const char reason __asm__("mcs-wasm does not support dynamic linking (SIDE_MODULE, MAIN_MODULE)") = 0;
  KEEP(&reason);
}

/** An address, as the core passes it. */
typedef uintptr_t address_t;

// A worker's variables. A thread's own data may not exist yet when malloc takes its lock.

/** Its record, or 0 before its first call. */
address_t mcs_core_thread(void);
void mcs_core_setThread(address_t record);
/** Whether it has a record, and a normal pthread mutex needs no check. */
bool mcs_core_isDirect(void);
void mcs_core_setIsDirect(bool is_direct);
/** The pthread call for which the core is running, or null. See sleep.h. */
struct wait *mcs_core_wait(void);
void mcs_core_setWait(struct wait *wait);

void mcs_core_initRegion(address_t root, uint32_t bytes);
address_t mcs_core_tryAllocate(address_t root, uint32_t bytes, uint32_t alignment);
uint32_t mcs_core_blockSize(address_t root, address_t block);
void mcs_core_deallocate(address_t root, address_t block);
address_t mcs_core_join(address_t root, bool may_block, uint32_t host_id);
bool mcs_core_settle(address_t record, bool abrupt);
void mcs_core_declareDead(address_t record, uint32_t life);
bool mcs_core_reap(void);
void mcs_core_serve(address_t node);
void mcs_core_countRequests(int change);
address_t mcs_core_entryOf(address_t lock, bool create);
void mcs_core_forgetLocksIn(address_t root, address_t start, uint32_t bytes);
bool mcs_core_tryWord(address_t lock);
void mcs_core_cancelReservation(address_t lock);

bool mcs_core_pthreadGrab(address_t lock);
bool mcs_core_pthreadOvertake(address_t lock);
bool mcs_core_pthreadLock(address_t lock);
bool mcs_core_pthreadDrop(address_t lock);
void mcs_core_pthreadUnlock(address_t lock);
int mcs_core_pthreadAdopt(address_t lock, _Atomic bool *ruin);
void mcs_core_pthreadRepair(address_t lock);
void mcs_core_pthreadDisown(address_t lock, _Atomic bool *ruin);
bool mcs_core_pthreadWait(address_t condvar, address_t lock);
address_t mcs_core_pthreadWaitOutside(address_t condvar, address_t lock);
bool mcs_core_pthreadEndOutside(address_t slot, address_t condvar);
void mcs_core_pthreadLeaveOutside(address_t slot);
bool mcs_core_pthreadSignal(address_t condvar);
void mcs_core_pthreadBroadcast(address_t condvar);
void mcs_core_pthreadRelieve(address_t condvar);
void mcs_core_pthreadAbandon(address_t node);
int mcs_core_pthreadRetire(address_t condvar);

static inline uint32_t load(address_t address) {
  return __atomic_load_n((uint32_t *)address, __ATOMIC_SEQ_CST);
}

static inline void store(address_t address, uint32_t value) {
  __atomic_store_n((uint32_t *)address, value, __ATOMIC_SEQ_CST);
}

/** Whether these bytes can be read. It is for an address that another thread may be changing. */
static inline bool is_in_memory(address_t address, uint32_t bytes) {
  return address && ((uint64_t)address + bytes - 1) >> 16 < __builtin_wasm_memory_size(0);
}

/** The record that a lock word names, or 0. */
static inline address_t owner_of(address_t lock) {
  return load(lock + Lock_Gate) & Pointer_Mask;
}
