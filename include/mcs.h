/*
 * The locks of mcs-wasm, for C and C++ on wasm32. With Emscripten, link them as docs/emscripten.md
 * says. docs/abi.md is for a module that the JS runtime loads.
 *
 * All-zero bytes are a valid primitive, and none needs destroying. Times are milliseconds. Only the
 * _checked calls return an error. In the others it ends an Emscripten program with a message, or
 * unwinds the module and reaches the JS caller.
 */
#ifndef MCS_H
#define MCS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifndef __wasm32__
#error "mcs.h needs --target=wasm32"
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* The static library's definitions take the place of these imports. */
#ifndef MCS_IMPORT
#define MCS_IMPORT(name) __attribute__((import_module("mcs"), import_name(#name))) name
#endif

/* The contents are private. Their type gives each primitive the 8-byte alignment that it needs. */
typedef struct { uint64_t words[2]; } mcs_mutex_t;
typedef struct { uint64_t words[1]; } mcs_fifo_t;
typedef struct { uint64_t words[2]; } mcs_rwlock_t;
typedef struct { uint64_t words[3]; } mcs_condvar_t;
typedef struct { uint64_t words[2]; } mcs_semaphore_t;
typedef struct { uint64_t words[2]; } mcs_barrier_t;
typedef struct { uint64_t words[3]; } mcs_once_t;

#define MCS_MUTEX_INIT {{0}}
#define MCS_FIFO_INIT {{0}}
#define MCS_RWLOCK_INIT {{0}}
#define MCS_CONDVAR_INIT {{0}}
#define MCS_SEMAPHORE_INIT(permits) {{0, (uint64_t)(permits)}}
#define MCS_BARRIER_INIT(parties) {{(uint64_t)(parties) << 32, 0}}
#define MCS_ONCE_INIT {{0}}

/* A time limit that never runs out. */
#define MCS_FOREVER __builtin_inf()

/* Mutex, the default lock. Running threads may overtake sleeping ones, a bounded number of times. */
void MCS_IMPORT(mcs_mutex_lock)(mcs_mutex_t *lock);
bool MCS_IMPORT(mcs_mutex_try_lock)(mcs_mutex_t *lock);
bool MCS_IMPORT(mcs_mutex_try_lock_for)(mcs_mutex_t *lock, double milliseconds);
void MCS_IMPORT(mcs_mutex_unlock)(mcs_mutex_t *lock);

/* McsLock, which is granted in strict FIFO order. */
typedef void (*mcs_section_t)(void *argument);
void MCS_IMPORT(mcs_fifo_lock)(mcs_fifo_t *lock);
bool MCS_IMPORT(mcs_fifo_try_lock)(mcs_fifo_t *lock);
bool MCS_IMPORT(mcs_fifo_try_lock_for)(mcs_fifo_t *lock, double milliseconds);
void MCS_IMPORT(mcs_fifo_unlock)(mcs_fifo_t *lock);
/* Runs section(argument) under the lock, on this thread or on the holder's. Link with --export-table. */
void MCS_IMPORT(mcs_fifo_run)(mcs_fifo_t *lock, mcs_section_t section, void *argument);

/* RwLock: many readers or one writer. */
void MCS_IMPORT(mcs_rwlock_read_lock)(mcs_rwlock_t *lock);
bool MCS_IMPORT(mcs_rwlock_read_try_lock)(mcs_rwlock_t *lock);
bool MCS_IMPORT(mcs_rwlock_read_try_lock_for)(mcs_rwlock_t *lock, double milliseconds);
void MCS_IMPORT(mcs_rwlock_read_unlock)(mcs_rwlock_t *lock);
void MCS_IMPORT(mcs_rwlock_write_lock)(mcs_rwlock_t *lock);
bool MCS_IMPORT(mcs_rwlock_write_try_lock)(mcs_rwlock_t *lock);
bool MCS_IMPORT(mcs_rwlock_write_try_lock_for)(mcs_rwlock_t *lock, double milliseconds);
void MCS_IMPORT(mcs_rwlock_write_unlock)(mcs_rwlock_t *lock);

/*
 * Condvar. Wake-ups can be spurious: wait in a loop. A timed wait returns false if the time ran
 * out, and holds the lock again either way.
 */
bool MCS_IMPORT(mcs_condvar_wait_for)(mcs_condvar_t *condvar, mcs_mutex_t *lock, double milliseconds);
bool MCS_IMPORT(mcs_condvar_wait_fifo_for)(mcs_condvar_t *condvar, mcs_fifo_t *lock, double milliseconds);
void MCS_IMPORT(mcs_condvar_notify_one)(mcs_condvar_t *condvar);
void MCS_IMPORT(mcs_condvar_notify_all)(mcs_condvar_t *condvar);

static inline void mcs_condvar_wait(mcs_condvar_t *condvar, mcs_mutex_t *lock) {
  mcs_condvar_wait_for(condvar, lock, MCS_FOREVER);
}

static inline void mcs_condvar_wait_fifo(mcs_condvar_t *condvar, mcs_fifo_t *lock) {
  mcs_condvar_wait_fifo_for(condvar, lock, MCS_FOREVER);
}

/* Semaphore. Zeroed bytes have no permits. */
void MCS_IMPORT(mcs_semaphore_acquire)(mcs_semaphore_t *semaphore);
bool MCS_IMPORT(mcs_semaphore_try_acquire)(mcs_semaphore_t *semaphore);
bool MCS_IMPORT(mcs_semaphore_try_acquire_for)(mcs_semaphore_t *semaphore, double milliseconds);
void MCS_IMPORT(mcs_semaphore_release)(mcs_semaphore_t *semaphore, uint32_t permits);

/* Barrier. Zeroed bytes need mcs_barrier_init, which every thread may call with the same number. */
void MCS_IMPORT(mcs_barrier_init)(mcs_barrier_t *barrier, uint32_t parties);
/* Returns true for exactly one thread a round. */
bool MCS_IMPORT(mcs_barrier_wait)(mcs_barrier_t *barrier);

/* Once. A caller whose mcs_once_begin returns true does the work and then calls mcs_once_end. */
bool MCS_IMPORT(mcs_once_begin)(mcs_once_t *once);
/* If the work has not succeeded, the next caller tries. */
void MCS_IMPORT(mcs_once_end)(mcs_once_t *once, bool succeeded);

/* Returns once some caller's function has returned. If one traps, the next caller runs its own. */
static inline void mcs_once_call(mcs_once_t *once, void (*function)(void)) {
  if (!mcs_once_begin(once)) return;
  function();
  mcs_once_end(once, true);
}

/* How a _checked call has ended. After an error the primitive is as it was, except where noted. */
typedef enum {
  MCS_OK = 0,
  MCS_LEADER = 1,       /* the barrier has filled, and this thread was the last */
  MCS_ALREADY_DONE = 2, /* the Once has run, and there is nothing to end */
  MCS_TIMED_OUT = 3,
  MCS_ERR_NOT_OWNER = -1,
  MCS_ERR_DEADLOCK = -2,
  MCS_ERR_CANNOT_BLOCK = -3,
  MCS_ERR_OWNER_DIED = -4,
  MCS_ERR_BAD_ADDRESS = -5,
  MCS_ERR_OUT_OF_MEMORY = -6,
  MCS_ERR_TOO_MANY_LOCKS = -7,
  MCS_ERR_CLOSED = -8,
  MCS_ERR_BARRIER_BROKEN = -9,
  MCS_ERR_BAD_COUNT = -11
} mcs_status_t;

/* With 0 milliseconds each of these is a try, and with MCS_FOREVER it has no limit. */
mcs_status_t MCS_IMPORT(mcs_mutex_lock_checked)(mcs_mutex_t *lock, double milliseconds);
mcs_status_t MCS_IMPORT(mcs_fifo_lock_checked)(mcs_fifo_t *lock, double milliseconds);
mcs_status_t MCS_IMPORT(mcs_rwlock_read_lock_checked)(mcs_rwlock_t *lock, double milliseconds);
mcs_status_t MCS_IMPORT(mcs_rwlock_write_lock_checked)(mcs_rwlock_t *lock, double milliseconds);
mcs_status_t MCS_IMPORT(mcs_semaphore_acquire_checked)(mcs_semaphore_t *semaphore, double milliseconds);

mcs_status_t MCS_IMPORT(mcs_mutex_unlock_checked)(mcs_mutex_t *lock);
mcs_status_t MCS_IMPORT(mcs_fifo_unlock_checked)(mcs_fifo_t *lock);
mcs_status_t MCS_IMPORT(mcs_rwlock_read_unlock_checked)(mcs_rwlock_t *lock);
mcs_status_t MCS_IMPORT(mcs_rwlock_write_unlock_checked)(mcs_rwlock_t *lock);
mcs_status_t MCS_IMPORT(mcs_semaphore_release_checked)(mcs_semaphore_t *semaphore, uint32_t permits);
mcs_status_t MCS_IMPORT(mcs_barrier_wait_checked)(mcs_barrier_t *barrier);
/* After MCS_OK, the caller does the work and then calls mcs_once_end. */
mcs_status_t MCS_IMPORT(mcs_once_begin_checked)(mcs_once_t *once);

/* After MCS_ERR_OWNER_DIED or MCS_ERR_CLOSED, the lock is no longer held. */
mcs_status_t MCS_IMPORT(mcs_condvar_wait_checked)(mcs_condvar_t *condvar, mcs_mutex_t *lock, double milliseconds);
mcs_status_t MCS_IMPORT(mcs_condvar_wait_fifo_checked)(mcs_condvar_t *condvar, mcs_fifo_t *lock, double milliseconds);

/*
 * Recovery from MCS_ERR_OWNER_DIED. A caller whose recover_begin returns true holds the lock: it
 * repairs the data and calls recover_end. After false there is nothing to repair, and nothing held.
 */
bool MCS_IMPORT(mcs_mutex_recover_begin)(mcs_mutex_t *lock);
void MCS_IMPORT(mcs_mutex_recover_end)(mcs_mutex_t *lock, bool repaired);
bool MCS_IMPORT(mcs_fifo_recover_begin)(mcs_fifo_t *lock);
void MCS_IMPORT(mcs_fifo_recover_end)(mcs_fifo_t *lock, bool repaired);
bool MCS_IMPORT(mcs_rwlock_recover_begin)(mcs_rwlock_t *lock);
void MCS_IMPORT(mcs_rwlock_recover_end)(mcs_rwlock_t *lock, bool repaired);

/* Writes to standard error who holds and who awaits each lock, and any deadlock. It takes none of them. */
void MCS_IMPORT(mcs_report)(void);

/* Names a primitive, with at most 200 bytes of UTF-8, for reports and error messages. */
void MCS_IMPORT(mcs_set_name)(void *primitive, const char *text, size_t bytes);

/* Zeroed shared memory, aligned to 64 bytes and never null. Any thread may free it, in C or in JS. */
void *MCS_IMPORT(mcs_alloc)(size_t bytes);
/* The same, or null if there is no room. */
void *MCS_IMPORT(mcs_try_alloc)(size_t bytes);
void MCS_IMPORT(mcs_free)(void *address);

/* This worker's place in its pool and the size of that pool, or -1 and 0 on any other thread. */
int32_t MCS_IMPORT(mcs_worker_index)(void);
int32_t MCS_IMPORT(mcs_pool_size)(void);

#undef MCS_IMPORT

#ifdef __cplusplus
}
#endif

#endif
