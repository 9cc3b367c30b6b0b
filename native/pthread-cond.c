// A pthread_cond_t has its clock in its first word, and the Condvar at the next multiple of 8.

#include <emscripten/threading.h>
#include <errno.h>
#include <string.h>

#include "cancel.h"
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
  bool is_owed = mcs_core_pthreadSignal(primitive_in(cond));
  // If that went to this thread's own wait, this is a proxied call which holds the wait up.
  if (is_owed && emscripten_is_main_runtime_thread()) mcs_core_pthreadRelieve(primitive_in(cond));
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
  /** The main thread's: see assembly/pthread/outside.ts. */
  address_t slot;
  int error;
};

/** It runs on a cancellation too, before the program's own handlers. Not even an asynchronous one cuts it short. */
static void take_back(void *argument) {
  struct hold *hold = argument;
  int state = put_off_cancel();
  hold->error = pthread_mutex_lock(hold->mutex);
  if (hold->depth && hold->error != ENOTRECOVERABLE) *depth_of(hold->mutex) = hold->depth;
  if (hold->slot) mcs_core_pthreadLeaveOutside(hold->slot);
  restore_cancel(state);
}

static bool wait_in_queue(struct wait *wait, struct hold *hold) {
  mcs_core_setWait(wait);
  bool is_woken = mcs_core_pthreadWait(wait->primitive, primitive_in(hold->mutex));
  mcs_host_end_wait();
  return is_woken;
}

static bool wait_outside(struct wait *wait, struct hold *hold) {
  hold->slot = mcs_core_pthreadWaitOutside(wait->primitive, primitive_in(hold->mutex));
  while (load(hold->slot) == wait->primitive) {
    double left = mcs_host_time_left(wait);
    if (left <= 0) return !mcs_core_pthreadEndOutside(hold->slot, wait->primitive);
    pthread_testcancel();
    mcs_host_sleep(hold->slot, wait->primitive, left);
  }
  return true;
}

int __pthread_cond_timedwait(pthread_cond_t *restrict cond, pthread_mutex_t *restrict mutex,
                             const struct timespec *restrict deadline) {
  struct wait wait = {primitive_in(cond), deadline, *clock_of(cond), .is_condvar = true};
  struct timespec now;
  join();
  if (emscripten_is_main_browser_thread()) emscripten_check_blocking_allowed();
  if (head_of(mutex)->type && (!is_mine(mutex) || is_marked(mutex))) return EPERM;
  if (deadline && (!is_valid(deadline) || (wait.clock != CLOCK_REALTIME && wait.clock != CLOCK_MONOTONIC &&
                                           clock_gettime(wait.clock, &now) != 0)))
    return EINVAL;
  pthread_testcancel();

  struct hold hold = {mutex, *depth_of(mutex)};
  if (hold.depth) *depth_of(mutex) = 0;
  if (is_robust(mutex)) mcs_core_pthreadDisown(primitive_in(mutex), &head_of(mutex)->is_ruined);
  bool is_woken;
  int state;
  pthread_cleanup_push(take_back, &hold);
  is_woken = emscripten_is_main_runtime_thread() ? wait_outside(&wait, &hold) : wait_in_queue(&wait, &hold);
  state = put_off_cancel();
  pthread_cleanup_pop(false);
  // Through a pointer, `sanitize` would take it for a call back into the program, which orders more.
  take_back(&hold);
  restore_cancel(state);
  return hold.error ? hold.error : is_woken ? 0 : ETIMEDOUT;
}

REPLACEABLE(pthread_cond_timedwait);

int pthread_cond_wait(pthread_cond_t *restrict cond, pthread_mutex_t *restrict mutex) {
  return pthread_cond_timedwait(cond, mutex, NULL);
}
