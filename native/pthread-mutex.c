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

__attribute__((noinline)) static int await_word(address_t lock, const struct timespec *deadline) {
  if (deadline && !is_valid(deadline)) return EINVAL;
  struct wait wait = {.primitive = lock, .deadline = deadline, .clock = CLOCK_REALTIME};
  while (mcs_host_time_left(&wait) > 0) {
    if (mcs_host_must_bypass(lock)) {
      if (try_word(lock)) return 0;
      mcs_host_nap();
      continue;
    }
    mcs_host_begin_wait(&wait);
    bool is_taken = mcs_core_pthreadLock(lock);
    mcs_host_end_wait(&wait);
    if (is_taken) return 0;
  }
  return ETIMEDOUT;
}

enum patience { NONE, UNTIL_DEADLINE, ENDLESS };

static inline int take(pthread_mutex_t *mutex, enum patience patience, const struct timespec *deadline) {
  address_t lock = primitive_in(mutex);
  join();
  if (patience == ENDLESS ? mcs_core_pthreadGrab(lock) : try_word(lock)) return 0;
  return patience == NONE ? EBUSY : await_word(lock, deadline);
}

/** For the types that know their holder. */
__attribute__((noinline)) static int take_as_holder(pthread_mutex_t *mutex, enum patience patience,
                                                    const struct timespec *deadline) {
  int type = head_of(mutex)->type & TYPE_MASK;
  if (is_mine(mutex) && type != PTHREAD_MUTEX_NORMAL) {
    if (type == PTHREAD_MUTEX_ERRORCHECK) return patience == NONE ? EBUSY : EDEADLK;
    if (*depth_of(mutex) == INT32_MAX) return EAGAIN;
    ++*depth_of(mutex);
    return 0;
  }
  int error = take(mutex, patience, deadline);
  if (!error) head_of(mutex)->generation = mcs_host_generation;
  return error;
}

static inline int lock(pthread_mutex_t *mutex, enum patience patience, const struct timespec *deadline) {
  if (__builtin_expect(head_of(mutex)->type, 0)) return take_as_holder(mutex, patience, deadline);
  return take(mutex, patience, deadline);
}

int pthread_mutex_lock(pthread_mutex_t *mutex) {
  return lock(mutex, ENDLESS, NULL);
}

int pthread_mutex_trylock(pthread_mutex_t *mutex) {
  return lock(mutex, NONE, NULL);
}

int pthread_mutex_timedlock(pthread_mutex_t *restrict mutex, const struct timespec *restrict deadline) {
  return lock(mutex, UNTIL_DEADLINE, deadline);
}

__attribute__((noinline)) static int unlock_as_holder(pthread_mutex_t *mutex) {
  if (!is_mine(mutex)) return EPERM;
  if (*depth_of(mutex)) --*depth_of(mutex);
  else mcs_core_pthreadUnlock(primitive_in(mutex));
  return 0;
}

/** Any thread may unlock a normal mutex, as in Emscripten. */
int pthread_mutex_unlock(pthread_mutex_t *mutex) {
  if (__builtin_expect(head_of(mutex)->type, 0)) return unlock_as_holder(mutex);
  join();
  mcs_core_pthreadUnlock(primitive_in(mutex));
  return 0;
}

TWIN(pthread_mutex_lock);
TWIN(pthread_mutex_trylock);
TWIN(pthread_mutex_timedlock);
TWIN(pthread_mutex_unlock);
