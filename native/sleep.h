// How the core sleeps under Emscripten.
//
// The main thread runs other threads' proxied calls while it sleeps, and keeps its place in the queue
// meanwhile. Its turn can then come when it cannot take it: the proxied call may want the same lock, or
// wait for a thread that does. So that call, and any thread that finds the main thread held up, does
// not queue. It cancels the reservation and tries.
#pragma once

#include <emscripten/threading.h>
#include <time.h>

#include "join.h"

/** Milliseconds. Emscripten may not wake the main thread for a proxied call, so it looks this often. */
enum { MAIN_SLICE = 1 };

/** What ends a pthread call's wait, besides its turn. */
struct wait {
  address_t primitive;
  /** Null for none. */
  const struct timespec *deadline;
  clockid_t clock;
  bool is_condvar;
  struct wait *outer;
};

/** These stand around a call of the core that may sleep. */
void mcs_host_begin_wait(struct wait *wait);
void mcs_host_end_wait(struct wait *wait);

/** The milliseconds until the deadline. */
double mcs_host_time_left(const struct wait *wait);

/** Whether this is a proxied call, under the main thread's wait in this same queue. */
static inline bool is_reentry(address_t primitive) {
  return load(ROOT + Root_MainAwaits) == primitive && primitive && emscripten_is_main_runtime_thread();
}

/** Whether the main thread is in this queue, and either this is a reentry or a proxied call holds it up. */
bool mcs_host_must_bypass(address_t primitive);

/** Sleeps for a moment, between two tries. */
void mcs_host_nap(void);

/** Acts on a cancellation, at a cancellation point or if it is asynchronous. */
void mcs_host_test_cancel(bool is_cancellation_point);
