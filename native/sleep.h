// How the core sleeps under Emscripten.
//
// The main thread runs other threads' proxied calls while it sleeps, and keeps its place in the queue
// meanwhile. Its turn can then come when it cannot take it: the proxied call may want the same lock, or
// wait for a thread that does. So that call, and any thread that finds the main thread held up, does
// not queue. It cancels the reservation and tries.
#pragma once

#include <time.h>

#include "core.h"

/** What ends a pthread call's wait, besides its turn. */
struct wait {
  address_t primitive;
  /** Null for none. */
  const struct timespec *deadline;
  clockid_t clock;
  bool is_condvar;
  /** Set if a condvar wait was ended because it had been notified, and the main thread stood in its way. */
  bool was_notified;
  struct wait *outer;
};

/** These stand around a call of the core that may sleep. */
void mcs_host_begin_wait(struct wait *wait);
void mcs_host_end_wait(struct wait *wait);

/** The milliseconds until the deadline. */
double mcs_host_time_left(const struct wait *wait);

/** The primitive in whose queue the main thread sleeps, or 0. */
extern _Atomic address_t mcs_host_main_awaits;

/** Whether this is a proxied call, under the main thread's wait for this same primitive. */
bool mcs_host_is_reentry(address_t primitive);

/** Whether the main thread is in this queue, and either this is a reentry or a proxied call holds it up. */
bool mcs_host_must_bypass(address_t primitive);

/** Sleeps for a moment, between two tries. */
void mcs_host_nap(void);
