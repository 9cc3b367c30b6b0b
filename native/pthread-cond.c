// A pthread_cond_t has its clock in its first word, and the Condvar at the next multiple of 8.

#include <emscripten/threading.h>
#include <errno.h>
#include <math.h>
#include <string.h>

#include "pthread-mutex.h"
#include "sleep.h"

_Static_assert(CLOCK_REALTIME == 0, "A static initialiser leaves 0 for the clock.");
_Static_assert(sizeof(pthread_cond_t) >= Size_Condvar + 8 && alignof(pthread_cond_t) >= 4, "The Condvar must fit.");

static clockid_t *clock_of(pthread_cond_t *cond) {
  return (clockid_t *)cond;
}

int pthread_cond_init(pthread_cond_t *restrict cond, const pthread_condattr_t *restrict attributes) {
  memset(cond, 0, sizeof *cond);
  if (attributes) pthread_condattr_getclock(attributes, clock_of(cond));
  return 0;
}

/** Waits for the waiters that have been woken to finish with it. That needs no lock, and takes them a moment. */
int pthread_cond_destroy(pthread_cond_t *cond) {
  join();
  int status;
  while ((status = mcs_core_pthreadRetire(primitive_in(cond))) == Status_Pending) mcs_host_nap();
  return status == Status_Done ? 0 : EBUSY;
}

int pthread_cond_signal(pthread_cond_t *cond) {
  join();
  mcs_core_pthreadSignal(primitive_in(cond));
  return 0;
}

int pthread_cond_broadcast(pthread_cond_t *cond) {
  join();
  mcs_core_pthreadBroadcast(primitive_in(cond));
  return 0;
}

/** A waiter's hold of its mutex, which it gives up whole and gets back whole. */
struct hold {
  pthread_mutex_t *mutex;
  uint32_t depth;
};

/** It runs on a cancellation too, before the program's own handlers. */
static void take_back(void *argument) {
  struct hold *hold = argument;
  pthread_mutex_lock(hold->mutex);
  if (hold->depth) *depth_of(hold->mutex) = hold->depth;
}

static bool wait_in_queue(struct wait *wait, address_t lock) {
  mcs_host_begin_wait(wait);
  bool is_woken = mcs_core_pthreadWait(wait->primitive, lock);
  mcs_host_end_wait(wait);
  return is_woken;
}

/** The main thread's way: see assembly/pthread/condvar.ts. */
static bool wait_outside(struct wait *wait, address_t lock) {
  mcs_core_pthreadWaitOutside(wait->primitive, lock);
  while (load(ROOT + Root_MainCondvar) == wait->primitive) {
    double left = mcs_host_time_left(wait);
    if (left <= 0) return !mcs_core_pthreadEndOutside(wait->primitive);
    emscripten_futex_wait((void *)(ROOT + Root_MainCondvar), wait->primitive, fmin(left, MAIN_SLICE));
  }
  return true;
}

/** A wait inside a proxied call serves no further calls, so it can join the queue. */
static bool await_signal(struct wait *wait, address_t lock) {
  static bool is_main_waiting;
  if (!emscripten_is_main_runtime_thread() || is_main_waiting) return wait_in_queue(wait, lock);
  is_main_waiting = true;
  bool is_woken = wait_outside(wait, lock);
  is_main_waiting = false;
  return is_woken;
}

int pthread_cond_timedwait(pthread_cond_t *restrict cond, pthread_mutex_t *restrict mutex,
                           const struct timespec *restrict deadline) {
  struct wait wait = {primitive_in(cond), deadline, *clock_of(cond), .is_condvar = true};
  struct timespec now;
  join();
  if (emscripten_is_main_browser_thread()) emscripten_check_blocking_allowed();
  if (head_of(mutex)->type && !is_mine(mutex)) return EPERM;
  if (deadline && (!is_valid(deadline) || (wait.clock != CLOCK_REALTIME && wait.clock != CLOCK_MONOTONIC &&
                                           clock_gettime(wait.clock, &now) != 0)))
    return EINVAL;
  pthread_testcancel();

  struct hold hold = {mutex, *depth_of(mutex)};
  if (hold.depth) *depth_of(mutex) = 0;
  bool is_woken;
  pthread_cleanup_push(take_back, &hold);
  is_woken = await_signal(&wait, primitive_in(mutex));
  pthread_cleanup_pop(true);
  return is_woken ? 0 : ETIMEDOUT;
}

int pthread_cond_wait(pthread_cond_t *restrict cond, pthread_mutex_t *restrict mutex) {
  return pthread_cond_timedwait(cond, mutex, NULL);
}

TWIN(pthread_cond_timedwait);
