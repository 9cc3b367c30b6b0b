// A thread's place in the runtime.
//
// Emscripten runs one thread after another on each worker. A record belongs to the worker, because
// malloc takes its lock before a thread has its thread-local data and after its destructors have run.
#pragma once

#include "core.h"

enum { REGION_BYTES = 1 << 20 };

/** Holds the records, and the first of what heap.c hands out. It is static, since joining must not call malloc. */
extern char mcs_host_region[REGION_BYTES];
#define ROOT ((address_t)mcs_host_region)

/** Tells a thread from the earlier ones of its record. It is 0 until `enrol`. */
extern _Thread_local uint16_t mcs_host_generation;

/** The record of the main thread, or 0. */
extern _Atomic address_t mcs_host_main_record;

void mcs_host_join(void);
void mcs_host_enrol(void);

/** Gives this worker a record, if it has none. */
static inline void join(void) {
  if (__builtin_expect(!mcs_core_thread(), 0)) mcs_host_join();
}

/** Also sees to it that what this thread still holds through mcs.h when it exits is marked and let go. */
static inline void enrol(void) {
  if (__builtin_expect(!mcs_host_generation, 0)) mcs_host_enrol();
}
