// A pthread_cond_t has its clock in its first word, and the Condvar at the next multiple of 8.

#include <emscripten/threading.h>
#include <errno.h>
#include <string.h>

#include "pthread-mutex.h"
#include "sleep.h"

void mcs_core_mcs_condvar_notify_one(void *condvar);
void mcs_core_mcs_condvar_notify_all(void *condvar);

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
  mcs_core_mcs_condvar_notify_one((void *)primitive_in(cond));
  return 0;
}

int pthread_cond_broadcast(pthread_cond_t *cond) {
  join();
  mcs_core_mcs_condvar_notify_all((void *)primitive_in(cond));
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
  mcs_host_begin_wait(&wait);
  is_woken = mcs_core_pthreadWait(wait.primitive, primitive_in(mutex)) || wait.was_notified;
  mcs_host_end_wait(&wait);
  pthread_cleanup_pop(true);
  return is_woken ? 0 : ETIMEDOUT;
}

int pthread_cond_wait(pthread_cond_t *restrict cond, pthread_mutex_t *restrict mutex) {
  return pthread_cond_timedwait(cond, mutex, NULL);
}

TWIN(pthread_cond_timedwait);
