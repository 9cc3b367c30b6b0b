// The functions of core.o that the glue calls. See assembly/core.ts and scripts/build-native.mjs.
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "layout.h"

/** An address, as the core passes it. */
typedef uintptr_t address_t;

/** This worker's record, or 0 before its first call. */
address_t mcs_core_thread(void);
void mcs_core_setThread(address_t record);

void mcs_core_initRegion(address_t root, uint32_t bytes);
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
bool mcs_core_pthreadLock(address_t lock);
bool mcs_core_pthreadDrop(address_t lock);
void mcs_core_pthreadUnlock(address_t lock);
bool mcs_core_pthreadWait(address_t condvar, address_t lock);
void mcs_core_pthreadWaitOutside(address_t condvar, address_t lock);
bool mcs_core_pthreadEndOutside(address_t condvar);
void mcs_core_pthreadSignal(address_t condvar);
void mcs_core_pthreadBroadcast(address_t condvar);
void mcs_core_pthreadAbandon(address_t node);
int mcs_core_pthreadRetire(address_t condvar);

static inline uint32_t load(address_t address) {
  return __atomic_load_n((uint32_t *)address, __ATOMIC_SEQ_CST);
}

static inline void store(address_t address, uint32_t value) {
  __atomic_store_n((uint32_t *)address, value, __ATOMIC_SEQ_CST);
}

/** The record that a lock word names, or 0. */
static inline address_t owner_of(address_t lock) {
  return load(lock + Lock_Gate) & Pointer_Mask;
}
