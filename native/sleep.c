#include "sleep.h"

#include <emscripten/emscripten.h>
#include <emscripten/threading.h>
#include <errno.h>
#include <limits.h>
#include <math.h>

#include "cancel.h"

// Milliseconds. A sleeper is not woken when the main thread is held up, nor in every Emscripten for a cancellation
// or a proxied call. So every sleep is cut into slices.
static const double SLICE = 100, MAIN_SLICE = 1, NAP = 0.05;
/** The main thread is held up once one of its slices has taken this long. */
static const double HELD_UP = 4;

#define MAIN_AWAITS (*(_Atomic address_t *)(ROOT + Root_MainAwaits))
#define MAIN_SLEPT_AT (*(_Atomic double *)(ROOT + Root_MainSleptAt))
#define MAIN_LOOKED_AT (*(_Atomic double *)(ROOT + Root_MainLookedAt))

/** One sleep of the core. */
struct sleep {
  address_t watch, primitive;
  uint32_t expected;
  double end;
  /** Null unless it is for a pthread call. */
  struct wait *wait;
  bool is_main;
  /** The main thread's sleep that this one is under. */
  struct sleep *outer;
};

/** The main thread's own: its innermost sleep of the core, and how many slices of any sleep it is in. */
static struct sleep *main_sleep;
static unsigned main_depth;

void mcs_host_end_wait(void) {
  mcs_core_setWait(NULL);
  if (load(mcs_core_thread() + Thread_Closing)) store(mcs_core_thread() + Thread_Closing, 0);
}

double mcs_host_time_left(const struct wait *wait) {
  struct timespec now;
  if (!wait->deadline) return INFINITY;
  clock_gettime(wait->clock, &now);
  return ((double)wait->deadline->tv_sec - now.tv_sec) * 1e3 + (wait->deadline->tv_nsec - now.tv_nsec) / 1e6;
}

bool mcs_host_is_under_sleep(address_t primitive) {
  for (struct sleep *sleep = emscripten_is_main_runtime_thread() ? main_sleep : NULL; sleep; sleep = sleep->outer) {
    if (sleep->primitive == primitive) return true;
  }
  return false;
}

bool mcs_host_must_overtake(address_t lock) {
  return MAIN_AWAITS == lock && (emscripten_is_main_runtime_thread() || emscripten_get_now() - MAIN_SLEPT_AT > HELD_UP);
}

bool mcs_host_sleep(address_t watch, uint32_t expected, double milliseconds) {
  bool is_main = emscripten_is_main_runtime_thread();
  if (is_main && main_depth++ == 0) MAIN_LOOKED_AT = emscripten_get_now();
  // What runs under the sleep is no part of the call that sleeps.
  struct wait *wait = mcs_core_wait();
  mcs_core_setWait(NULL);
  int state = put_off_cancel();
  int result = emscripten_futex_wait((void *)watch, expected, fmin(milliseconds, is_main ? MAIN_SLICE : SLICE));
  restore_cancel(state);
  mcs_core_setWait(wait);
  if (is_main) main_depth--;
  return result == -ETIMEDOUT;
}

void mcs_host_nap(void) {
  uint32_t never = 0;
  mcs_host_sleep((address_t)&never, 0, NAP);
}

/** The longest that a pthread call may sleep now. With 0 or less, it must leave the queue. */
static double time_for(struct wait *wait) {
  test_cancel(wait->is_condvar);
  double left = mcs_host_time_left(wait);
  if (wait->is_condvar) {
    bool is_owed = load(ROOT + Root_MainCondvar) == (wait->primitive | Outside_Owed);
    if (is_owed && emscripten_get_now() - MAIN_LOOKED_AT > HELD_UP) mcs_core_pthreadRelieve(wait->primitive);
    return left;
  }
  if (MAIN_AWAITS != wait->primitive || emscripten_is_main_runtime_thread()) return left;
  return mcs_host_must_overtake(wait->primitive) ? 0 : fmin(left, HELD_UP);
}

static void sleep_in_slices(struct sleep *sleep) {
  double left;
  do {
    if (sleep->is_main && !sleep->outer) {
      MAIN_SLEPT_AT = emscripten_get_now();
      MAIN_AWAITS = sleep->primitive;
    }
    left = sleep->wait ? time_for(sleep->wait) : sleep->end == INFINITY ? INFINITY : sleep->end - emscripten_get_now();
    if (left <= 0 && sleep->wait) store(mcs_core_thread() + Thread_Closing, 1);
  } while (left > 0 && mcs_host_sleep(sleep->watch, sleep->expected, left));
}

static void end_sleep(struct sleep *sleep) {
  if (!sleep->is_main) return;
  main_sleep = sleep->outer;
  if (!sleep->outer) MAIN_AWAITS = 0;
}

/** Runs if the thread is cancelled in its sleep, and so never returns to the core. */
static void abandon(void *argument) {
  struct sleep *sleep = argument;
  end_sleep(sleep);
  mcs_core_pthreadAbandon(sleep->watch & Pointer_Mask);
  mcs_host_end_wait();
}

/** Stands for `memory.atomic.wait32`. The core looks again whatever it returns. */
int mcs_host_wait(address_t watch, uint32_t expected, int64_t nanoseconds) {
  struct sleep sleep = {
      .watch = watch,
      .expected = expected,
      .end = nanoseconds < 0 ? INFINITY : emscripten_get_now() + nanoseconds / 1e6,
      .wait = mcs_core_wait(),
      .is_main = emscripten_is_main_runtime_thread(),
  };
  if (sleep.is_main) {
    // Everything but a barrier's waiter sleeps on its own node.
    bool is_barrier = !sleep.wait && watch == load(mcs_core_thread() + Thread_LastBarrier) + BarrierField_State;
    sleep.primitive = is_barrier ? watch : load((watch & Pointer_Mask) + Node_Lock);
    sleep.outer = main_sleep;
    main_sleep = &sleep;
  }
  mcs_core_countRequests(1);
  if (sleep.wait && pthread_self()) {
    pthread_cleanup_push(abandon, &sleep);
    sleep_in_slices(&sleep);
    pthread_cleanup_pop(false);
  } else {
    sleep_in_slices(&sleep);
  }
  end_sleep(&sleep);
  mcs_core_countRequests(-1);
  return 0;
}

/** Stands for `memory.atomic.notify`. The core always wakes every sleeper. */
int mcs_host_notify(address_t watch, uint32_t count) {
  (void)count;
  return emscripten_futex_wake((void *)watch, INT_MAX);
}
