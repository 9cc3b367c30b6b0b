#include "sleep.h"

#include <emscripten/emscripten.h>
#include <emscripten/threading.h>
#include <errno.h>
#include <limits.h>
#include <math.h>
#include <pthread.h>

// Milliseconds. Nor may a cancellation wake a sleeper, so every sleep is cut into slices, as Emscripten's own are.
static const double SLICE = 100, NAP = 0.05;
/** The main thread is held up once one of its slices has taken this long. */
static const double HELD_UP = 4;

#define MAIN_AWAITS (*(_Atomic address_t *)(ROOT + Root_MainAwaits))
#define MAIN_SLEPT_AT (*(_Atomic double *)(ROOT + Root_MainSleptAt))

/** By record. A thread's own data may not exist yet when malloc waits. */
static struct wait *waits[Limit_Threads];

static struct wait **innermost_wait(void) {
  return &waits[load(mcs_core_thread() + Thread_Slot)];
}

void mcs_host_begin_wait(struct wait *wait) {
  struct wait **innermost = innermost_wait();
  wait->outer = *innermost;
  *innermost = wait;
}

void mcs_host_end_wait(struct wait *wait) {
  *innermost_wait() = wait->outer;
  if (load(mcs_core_thread() + Thread_Closing)) store(mcs_core_thread() + Thread_Closing, 0);
}

double mcs_host_time_left(const struct wait *wait) {
  struct timespec now;
  if (!wait->deadline) return INFINITY;
  clock_gettime(wait->clock, &now);
  return ((double)wait->deadline->tv_sec - now.tv_sec) * 1e3 + (wait->deadline->tv_nsec - now.tv_nsec) / 1e6;
}

bool mcs_host_must_bypass(address_t primitive) {
  return MAIN_AWAITS == primitive &&
         (emscripten_is_main_runtime_thread() || emscripten_get_now() - MAIN_SLEPT_AT > HELD_UP);
}

void mcs_host_nap(void) {
  uint32_t never = 0;
  emscripten_futex_wait(&never, 0, NAP);
}

void mcs_host_test_cancel(bool is_cancellation_point) {
  if (!pthread_self()) return;
  // No call just asks for the type.
  int type;
  pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &type);
  pthread_setcanceltype(type, NULL);
  if (is_cancellation_point || type == PTHREAD_CANCEL_ASYNCHRONOUS) pthread_testcancel();
}

/** The longest that a pthread call may sleep now. With 0 or less, it must leave the queue. */
static double time_for(struct wait *wait, bool has_slept) {
  if (has_slept) mcs_host_test_cancel(wait->is_condvar);
  double left = mcs_host_time_left(wait);
  if (wait->is_condvar || MAIN_AWAITS != wait->primitive || emscripten_is_main_runtime_thread()) return left;
  return mcs_host_must_bypass(wait->primitive) ? 0 : fmin(left, HELD_UP);
}

struct sleep {
  address_t watch, node;
  uint32_t expected;
  double end;
  /** Null unless it is for a pthread call. */
  struct wait *wait;
  /** Whether proxied calls can run under it. They do not under a sleep of their own. */
  bool runs_calls;
};

static void sleep_in_slices(struct sleep *sleep) {
  double slice = emscripten_is_main_runtime_thread() ? MAIN_SLICE : SLICE;
  for (bool has_slept = false;; has_slept = true) {
    if (sleep->runs_calls) {
      MAIN_SLEPT_AT = emscripten_get_now();
      MAIN_AWAITS = sleep->node ? load(sleep->node + Node_Lock) : sleep->watch;
    }
    double left = sleep->end == INFINITY ? INFINITY : sleep->end - emscripten_get_now();
    if (sleep->wait) left = time_for(sleep->wait, has_slept);
    if (left <= 0 && sleep->wait) store(mcs_core_thread() + Thread_Closing, 1);
    if (left <= 0 || emscripten_futex_wait((void *)sleep->watch, sleep->expected, fmin(left, slice)) != -ETIMEDOUT)
      return;
  }
}

/** Runs if the thread is cancelled in its sleep, and so never returns to the core. */
static void abandon(void *argument) {
  struct sleep *sleep = argument;
  if (sleep->runs_calls) MAIN_AWAITS = 0;
  mcs_core_pthreadAbandon(sleep->node);
  mcs_host_end_wait(sleep->wait);
}

/** Stands for `memory.atomic.wait32`. The core looks again whatever it returns. */
int mcs_host_wait(address_t watch, uint32_t expected, int64_t nanoseconds) {
  // Everything but a barrier's waiter sleeps on its own node.
  address_t node = watch - ROOT < REGION_BYTES ? watch & Pointer_Mask : 0;
  struct wait *wait = *innermost_wait();
  struct sleep sleep = {
      .watch = watch,
      .node = node,
      .expected = expected,
      .end = nanoseconds < 0 ? INFINITY : emscripten_get_now() + nanoseconds / 1e6,
      .wait = wait && node && wait->primitive == load(node + Node_Lock) ? wait : NULL,
      .runs_calls = emscripten_is_main_runtime_thread() && !MAIN_AWAITS,
  };
  mcs_core_countRequests(1);
  if (sleep.wait && pthread_self()) {
    pthread_cleanup_push(abandon, &sleep);
    sleep_in_slices(&sleep);
    pthread_cleanup_pop(false);
  } else {
    sleep_in_slices(&sleep);
  }
  if (sleep.runs_calls) MAIN_AWAITS = 0;
  mcs_core_countRequests(-1);
  return 0;
}

/** Stands for `memory.atomic.notify`. The core always wakes every sleeper. */
int mcs_host_notify(address_t watch, uint32_t count) {
  (void)count;
  return emscripten_futex_wake((void *)watch, INT_MAX);
}
