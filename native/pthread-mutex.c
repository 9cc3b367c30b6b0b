#include "pthread-mutex.h"

#include <errno.h>
#include <string.h>

#include "sleep.h"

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
  (void)mutex;
  return EINVAL;
}

static bool try_word(address_t lock) {
  if (mcs_core_tryWord(lock)) return true;
  if (!mcs_host_must_bypass(lock)) return false;
  mcs_core_cancelReservation(lock);
  return mcs_core_tryWord(lock);
}

static int await_word(address_t lock, const struct timespec *deadline) {
  if (deadline && !is_valid(deadline)) return EINVAL;
  struct wait wait = {.primitive = lock, .deadline = deadline, .clock = CLOCK_REALTIME};
  while (mcs_host_time_left(&wait) > 0) {
    if (mcs_host_must_bypass(lock)) {
      if (try_word(lock)) return 0;
      mcs_host_nap();
      mcs_host_test_cancel(false);
      continue;
    }
    mcs_host_begin_wait(&wait);
    bool is_taken = mcs_core_pthreadLock(lock);
    mcs_host_end_wait(&wait);
    if (is_taken) return 0;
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

/** For the types that know their holder. */
static int take_as_holder(pthread_mutex_t *mutex, enum request request, const struct timespec *deadline) {
  int type = head_of(mutex)->type & TYPE_MASK;
  if (is_mine(mutex) && type != PTHREAD_MUTEX_NORMAL) {
    if (type == PTHREAD_MUTEX_ERRORCHECK) return request == TRY ? EBUSY : EDEADLK;
    if (*depth_of(mutex) == INT32_MAX) return EAGAIN;
    ++*depth_of(mutex);
    return 0;
  }
  int error = take(mutex, request, deadline);
  if (!error) head_of(mutex)->generation = mcs_host_generation;
  return error;
}

/** Any thread may unlock a normal mutex, as in Emscripten. */
static int let_go(pthread_mutex_t *mutex) {
  bool knows_holder = head_of(mutex)->type;
  if (knows_holder && !is_mine(mutex)) return EPERM;
  if (knows_holder && *depth_of(mutex)) --*depth_of(mutex);
  else mcs_core_pthreadUnlock(primitive_in(mutex));
  return 0;
}

/** All but the fast paths. It is one function because wasm-opt inlines any that has one caller, which would slow them. */
__attribute__((noinline)) static int serve(pthread_mutex_t *mutex, enum request request, const struct timespec *deadline) {
  join();
  if (request == UNLOCK) return let_go(mutex);
  return head_of(mutex)->type ? take_as_holder(mutex, request, deadline) : take(mutex, request, deadline);
}

int pthread_mutex_lock(pthread_mutex_t *mutex) {
  if (__builtin_expect(head_of(mutex)->type || !mcs_core_thread(), 0)) return serve(mutex, LOCK, NULL);
  return __builtin_expect(mcs_core_pthreadGrab(primitive_in(mutex)), 1) ? 0 : serve(mutex, LOCK_AGAIN, NULL);
}

int pthread_mutex_unlock(pthread_mutex_t *mutex) {
  if (__builtin_expect(!head_of(mutex)->type && mcs_core_pthreadDrop(primitive_in(mutex)), 1)) return 0;
  return serve(mutex, UNLOCK, NULL);
}

int pthread_mutex_trylock(pthread_mutex_t *mutex) {
  return serve(mutex, TRY, NULL);
}

int pthread_mutex_timedlock(pthread_mutex_t *restrict mutex, const struct timespec *restrict deadline) {
  return serve(mutex, TIMED_LOCK, deadline);
}

TWIN(pthread_mutex_lock);
TWIN(pthread_mutex_trylock);
TWIN(pthread_mutex_timedlock);
TWIN(pthread_mutex_unlock);
