// The functions of mcs.h. Nearly all are the core's own, once the thread has joined.

#define MCS_IMPORT(name) name
#include <emscripten/emscripten.h>
#include <malloc.h>
#include <mcs.h>
#include <stdlib.h>
#include <string.h>

#include "host.h"
#include "join.h"
#include "sleep.h"

#define CORE(name) __typeof__(name) mcs_core_##name
#define FORWARD(result, name, parameters, ...) \
  CORE(name);                                  \
  result name parameters {                     \
    enrol();                                   \
    return mcs_core_##name(__VA_ARGS__);       \
  }

/** Takes a lock word from under the main thread's own wait for it. See sleep.h. */
static mcs_status_t take_past_own_wait(void *lock, mcs_status_t (*ask)(void *, double), double milliseconds) {
  for (double end = emscripten_get_now() + milliseconds;; mcs_host_nap()) {
    mcs_core_cancelReservation((address_t)lock);
    mcs_status_t status = ask(lock, 0);
    if (status != MCS_TIMED_OUT || !(emscripten_get_now() < end)) return status;
    if (owner_of((address_t)lock) == mcs_core_thread()) return MCS_ERR_DEADLOCK;
  }
}

static bool is_taken(mcs_status_t status, void *lock) {
  if (status < 0) mcs_host_fail(status, (address_t)lock, 0);
  return status == MCS_OK;
}

#define UNLOCKING(verbs, type)                             \
  FORWARD(bool, verbs##_try_lock, (type * lock), lock)     \
  FORWARD(void, verbs##_unlock, (type * lock), lock)       \
  FORWARD(mcs_status_t, verbs##_unlock_checked, (type * lock), lock)

#define WORD_LOCK(verbs, type)                                                                                  \
  UNLOCKING(verbs, type)                                                                                        \
  CORE(verbs##_lock);                                                                                           \
  CORE(verbs##_try_lock_for);                                                                                   \
  CORE(verbs##_lock_checked);                                                                                   \
  static mcs_status_t verbs##_ask(void *lock, double time) {                                                    \
    return mcs_core_##verbs##_lock_checked(lock, time);                                                         \
  }                                                                                                             \
  mcs_status_t verbs##_lock_checked(type *lock, double time) {                                                  \
    enrol();                                                                                                    \
    return is_reentry((address_t)lock) ? take_past_own_wait(lock, verbs##_ask, time) : verbs##_ask(lock, time); \
  }                                                                                                             \
  bool verbs##_try_lock_for(type *lock, double time) {                                                          \
    enrol();                                                                                                    \
    if (is_reentry((address_t)lock)) return is_taken(verbs##_lock_checked(lock, time), lock);                   \
    return mcs_core_##verbs##_try_lock_for(lock, time);                                                         \
  }                                                                                                             \
  void verbs##_lock(type *lock) {                                                                               \
    enrol();                                                                                                    \
    if (is_reentry((address_t)lock)) is_taken(verbs##_lock_checked(lock, MCS_FOREVER), lock);                   \
    else mcs_core_##verbs##_lock(lock);                                                                         \
  }

#define RECOVERY(noun, type)                               \
  FORWARD(bool, noun##_recover_begin, (type * lock), lock) \
  FORWARD(void, noun##_recover_end, (type * lock, bool repaired), lock, repaired)

WORD_LOCK(mcs_mutex, mcs_mutex_t)
WORD_LOCK(mcs_rwlock_read, mcs_rwlock_t)
WORD_LOCK(mcs_rwlock_write, mcs_rwlock_t)
RECOVERY(mcs_mutex, mcs_mutex_t)
RECOVERY(mcs_rwlock, mcs_rwlock_t)

UNLOCKING(mcs_fifo, mcs_fifo_t)
RECOVERY(mcs_fifo, mcs_fifo_t)
FORWARD(void, mcs_fifo_lock, (mcs_fifo_t * lock), lock)
FORWARD(bool, mcs_fifo_try_lock_for, (mcs_fifo_t * lock, double time), lock, time)
FORWARD(mcs_status_t, mcs_fifo_lock_checked, (mcs_fifo_t * lock, double time), lock, time)
FORWARD(void, mcs_fifo_run, (mcs_fifo_t * lock, mcs_section_t section, void *argument), lock, section, argument)

#define CONDVAR_WAIT(result, name, type) \
  FORWARD(result, name, (mcs_condvar_t * condvar, type * lock, double time), condvar, lock, time)

CONDVAR_WAIT(bool, mcs_condvar_wait_for, mcs_mutex_t)
CONDVAR_WAIT(bool, mcs_condvar_wait_fifo_for, mcs_fifo_t)
CONDVAR_WAIT(mcs_status_t, mcs_condvar_wait_checked, mcs_mutex_t)
CONDVAR_WAIT(mcs_status_t, mcs_condvar_wait_fifo_checked, mcs_fifo_t)
FORWARD(void, mcs_condvar_notify_one, (mcs_condvar_t * condvar), condvar)
FORWARD(void, mcs_condvar_notify_all, (mcs_condvar_t * condvar), condvar)

FORWARD(void, mcs_semaphore_acquire, (mcs_semaphore_t * at), at)
FORWARD(bool, mcs_semaphore_try_acquire, (mcs_semaphore_t * at), at)
FORWARD(bool, mcs_semaphore_try_acquire_for, (mcs_semaphore_t * at, double time), at, time)
FORWARD(mcs_status_t, mcs_semaphore_acquire_checked, (mcs_semaphore_t * at, double time), at, time)
FORWARD(void, mcs_semaphore_release, (mcs_semaphore_t * at, uint32_t permits), at, permits)
FORWARD(mcs_status_t, mcs_semaphore_release_checked, (mcs_semaphore_t * at, uint32_t permits), at, permits)

FORWARD(void, mcs_barrier_init, (mcs_barrier_t * barrier, uint32_t parties), barrier, parties)
FORWARD(bool, mcs_barrier_wait, (mcs_barrier_t * barrier), barrier)
FORWARD(mcs_status_t, mcs_barrier_wait_checked, (mcs_barrier_t * barrier), barrier)

FORWARD(bool, mcs_once_begin, (mcs_once_t * once), once)
FORWARD(mcs_status_t, mcs_once_begin_checked, (mcs_once_t * once), once)
FORWARD(void, mcs_once_end, (mcs_once_t * once, bool succeeded), once, succeeded)

FORWARD(void, mcs_set_name, (void *primitive, const char *text, size_t bytes), primitive, text, bytes)
FORWARD(int32_t, mcs_worker_index, (void))
FORWARD(int32_t, mcs_pool_size, (void))

// The program has a heap, so these use that one.

enum { CACHE_LINE = 64 };

void *mcs_try_alloc(size_t bytes) {
  size_t rounded = ((bytes ? bytes : 1) + CACHE_LINE - 1) & -CACHE_LINE;
  void *block = rounded >= bytes ? aligned_alloc(CACHE_LINE, rounded) : NULL;
  return block ? memset(block, 0, rounded) : NULL;
}

void *mcs_alloc(size_t bytes) {
  void *block = mcs_try_alloc(bytes);
  if (!block) mcs_host_stop("ERR_OUT_OF_MEMORY: malloc has no room for mcs_alloc. Raise INITIAL_MEMORY.");
  return block;
}

void mcs_free(void *block) {
  enrol();
  mcs_core_forgetLocksIn(ROOT, (address_t)block, malloc_usable_size(block) & -CACHE_LINE);
  free(block);
}
