#define _GNU_SOURCE
#include "pthread-mutex.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

#include "cancel.h"
#include "host.h"
#include "sleep.h"

/** For `mcs-wasm flags --check`. */
__attribute__((constructor)) static void leave_mark(void) {
  KEEP("mcs-wasm: linked with --pthread");
}

int pthread_mutex_init(pthread_mutex_t *restrict mutex, const pthread_mutexattr_t *restrict attributes) {
  int type = PTHREAD_MUTEX_NORMAL, robustness = PTHREAD_MUTEX_STALLED;
  if (attributes) {
    pthread_mutexattr_gettype(attributes, &type);
    pthread_mutexattr_getrobust(attributes, &robustness);
  }
  memset(mutex, 0, sizeof *mutex);
  head_of(mutex)->type = type | (robustness == PTHREAD_MUTEX_ROBUST ? TYPE_ROBUST : 0);
  return 0;
}

/** An unlock never touches the mutex after it has freed it, so there is nothing to wait for. */
int pthread_mutex_destroy(pthread_mutex_t *mutex) {
  (void)mutex;
  return 0;
}

int pthread_mutex_consistent(pthread_mutex_t *mutex) {
  if (!owner_of(primitive_in(mutex)) || !is_marked(mutex)) return EINVAL;
  if (!is_mine(mutex)) return EPERM;
  mcs_core_pthreadRepair(primitive_in(mutex));
  return 0;
}

static bool try_word(address_t lock) {
  return mcs_core_tryWord(lock) || (mcs_host_must_overtake(lock) && mcs_core_pthreadOvertake(lock));
}

static bool wait_in_queue(struct wait *wait) {
  mcs_core_setWait(wait);
  bool is_taken = mcs_core_pthreadLock(wait->primitive);
  mcs_host_end_wait();
  return is_taken;
}

static int await_word(address_t lock, const struct timespec *deadline) {
  if (deadline && !is_valid(deadline)) return EINVAL;
  struct wait wait = {.primitive = lock, .deadline = deadline, .clock = CLOCK_REALTIME};
  for (bool is_first = true; mcs_host_time_left(&wait) > 0; is_first = false) {
    if (!is_first) {
      mcs_host_nap();
      test_cancel(false);
    }
    if (mcs_host_must_overtake(lock) ? mcs_core_pthreadOvertake(lock) : wait_in_queue(&wait)) return 0;
  }
  return ETIMEDOUT;
}

/** `LOCK_AGAIN` has already failed on the fast path, and another try at once would only disturb the holder. */
enum request { LOCK, LOCK_AGAIN, TRY, TIMED_LOCK, UNLOCK };

static int take(pthread_mutex_t *mutex, enum request request, const struct timespec *deadline) {
  address_t lock = primitive_in(mutex);
  if (request == LOCK ? mcs_core_pthreadGrab(lock) : request != LOCK_AGAIN && try_word(lock)) return 0;
  return request == TRY ? EBUSY : await_word(lock, deadline);
}

/** For a normal mutex in a build with assertions. The record alone may be that of an earlier thread on this worker. */
static int take_checking(pthread_mutex_t *mutex, enum request request, const struct timespec *deadline) {
  if (!pthread_self()) return take(mutex, request, deadline);
  uint32_t id = gettid();
  if (request != TRY && !deadline && owner_of(primitive_in(mutex)) == mcs_core_thread() && *depth_of(mutex) == id)
    mcs_host_fail(Status_Deadlock, primitive_in(mutex), 0);
  int error = take(mutex, request, deadline);
  if (!error) *depth_of(mutex) = id;
  return error;
}

static int adopt(pthread_mutex_t *mutex) {
  int status = mcs_core_pthreadAdopt(primitive_in(mutex), &head_of(mutex)->is_ruined);
  if (status == Status_OwnerDied) *depth_of(mutex) = 0;
  return status == Status_Done ? 0 : status == Status_OwnerDied ? EOWNERDEAD : ENOTRECOVERABLE;
}

/** For the types that know their holder. */
static int take_as_holder(pthread_mutex_t *mutex, enum request request, const struct timespec *deadline) {
  if (is_mine(mutex)) {
    int type = head_of(mutex)->type & TYPE_MASK;
    if (type == PTHREAD_MUTEX_ERRORCHECK) return request == TRY ? EBUSY : EDEADLK;
    if (type == PTHREAD_MUTEX_RECURSIVE) return *depth_of(mutex) == INT32_MAX ? EAGAIN : (++*depth_of(mutex), 0);
    if (request != TRY && !deadline && !mcs_core_isDirect()) mcs_host_fail(Status_Deadlock, primitive_in(mutex), 0);
  }
  if (is_robust(mutex) && head_of(mutex)->is_ruined) return ENOTRECOVERABLE;
  int error = take(mutex, request, deadline);
  if (error) return error;
  head_of(mutex)->generation = mcs_host_generation;
  return is_robust(mutex) ? adopt(mutex) : 0;
}

/** Any thread may unlock a normal mutex, as in Emscripten. */
static int let_go(pthread_mutex_t *mutex) {
  if (head_of(mutex)->type) {
    if (!is_mine(mutex)) return EPERM;
    if (*depth_of(mutex)) return --*depth_of(mutex), 0;
    if (is_robust(mutex)) mcs_core_pthreadDisown(primitive_in(mutex), &head_of(mutex)->is_ruined);
  }
  mcs_core_pthreadUnlock(primitive_in(mutex));
  return 0;
}

/** All but the fast paths. It is one function because wasm-opt inlines any that has one caller, which would slow them. */
__attribute__((noinline)) static int serve(pthread_mutex_t *mutex, enum request request, const struct timespec *deadline) {
  join();
  if (request == UNLOCK) return let_go(mutex);
  if (head_of(mutex)->type) return take_as_holder(mutex, request, deadline);
  return mcs_core_isDirect() ? take(mutex, request, deadline) : take_checking(mutex, request, deadline);
}

int __pthread_mutex_lock(pthread_mutex_t *mutex) {
  if (__builtin_expect(head_of(mutex)->type || !mcs_core_isDirect(), 0)) return serve(mutex, LOCK, NULL);
  return __builtin_expect(mcs_core_pthreadGrab(primitive_in(mutex)), 1) ? 0 : serve(mutex, LOCK_AGAIN, NULL);
}

int __pthread_mutex_unlock(pthread_mutex_t *mutex) {
  if (__builtin_expect(!head_of(mutex)->type && mcs_core_pthreadDrop(primitive_in(mutex)), 1)) return 0;
  return serve(mutex, UNLOCK, NULL);
}

int __pthread_mutex_trylock(pthread_mutex_t *mutex) {
  return serve(mutex, TRY, NULL);
}

int __pthread_mutex_timedlock(pthread_mutex_t *restrict mutex, const struct timespec *restrict deadline) {
  return serve(mutex, TIMED_LOCK, deadline);
}

REPLACEABLE(pthread_mutex_lock);
REPLACEABLE(pthread_mutex_trylock);
REPLACEABLE(pthread_mutex_timedlock);
REPLACEABLE(pthread_mutex_unlock);
