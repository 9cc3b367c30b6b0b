// How the core sleeps under Emscripten.
//
// The main thread runs proxied calls and timers while it sleeps, and keeps its place in the queue meanwhile.
// Its turn can then come when it cannot take it: the call may want the same lock, or wait for a thread that
// does. So that call, and any thread that finds the main thread held up, does not queue. It overtakes.
#pragma once

#include <time.h>

#include "join.h"

/** What ends a pthread call's wait, besides its turn. */
struct wait {
  address_t primitive;
  /** Null for none. */
  const struct timespec *deadline;
  clockid_t clock;
  bool is_condvar;
};

/** `mcs_core_setWait` and this stand around a pthread call of the core that may sleep. */
void mcs_host_end_wait(void);

/** The milliseconds until the deadline. */
double mcs_host_time_left(const struct wait *wait);

bool mcs_host_is_under_sleep(address_t primitive);

/** Whether this is a proxied call, under a wait of the main thread in this same queue. */
static inline bool is_reentry(address_t primitive) {
  return load(ROOT + Root_MainAwaits) && mcs_host_is_under_sleep(primitive);
}

/** Whether the main thread is in this pthread mutex's queue, and this call or another holds it up. */
bool mcs_host_must_overtake(address_t lock);

/**
 * Sleeps while the word holds `expected`, for one slice at most, and returns whether the time ran out. Unlike
 * Emscripten's own wait it is no cancellation point.
 */
bool mcs_host_sleep(address_t watch, uint32_t expected, double milliseconds);

/** Sleeps for a moment, between two tries. */
void mcs_host_nap(void);
