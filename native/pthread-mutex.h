// A pthread_mutex_t has 24 bytes, aligned to 4. Its first word is a `struct mutex_head`. The Mutex lies
// at the next multiple of 8, and the word that is left over counts a recursive mutex's extra locks.
// In a build that checks for relocking, a normal mutex has its holder's thread id there.
#pragma once

#include <pthread.h>
#include <stdalign.h>

#include "join.h"

struct __attribute__((may_alias)) mutex_head {
  /** Where a static initialiser puts it. */
  uint8_t type;
  /** See assembly/pthread/robust.ts. */
  _Atomic bool is_ruined;
  /** The holder's `mcs_host_generation`, unless the type is normal. */
  uint16_t generation;
};

enum { TYPE_MASK = 3, TYPE_ROBUST = 4 };

_Static_assert(PTHREAD_MUTEX_NORMAL == 0 && (PTHREAD_MUTEX_RECURSIVE | PTHREAD_MUTEX_ERRORCHECK) == TYPE_MASK, "");
_Static_assert(sizeof(pthread_mutex_t) >= Size_Mutex + 8 && alignof(pthread_mutex_t) >= 4, "The Mutex must fit.");

/** Where the primitive lies in a pthread_mutex_t or a pthread_cond_t. */
static inline address_t primitive_in(void *object) {
  return ((address_t)object + Size_Alignment) & -Size_Alignment;
}

static inline struct mutex_head *head_of(pthread_mutex_t *mutex) {
  return (struct mutex_head *)mutex;
}

static inline uint32_t *depth_of(pthread_mutex_t *mutex) {
  return (uint32_t *)mutex + ((address_t)mutex % Size_Alignment ? 1 + Size_Mutex / 4 : 1);
}

/** For any type but the normal one. */
static inline bool is_mine(pthread_mutex_t *mutex) {
  enrol();
  return owner_of(primitive_in(mutex)) == mcs_core_thread() && head_of(mutex)->generation == mcs_host_generation;
}

static inline bool is_robust(pthread_mutex_t *mutex) {
  return head_of(mutex)->type & TYPE_ROBUST;
}

/** Whether a holder of a robust mutex has exited, and nobody has made it consistent since. */
static inline bool is_marked(pthread_mutex_t *mutex) {
  return load(primitive_in(mutex) + Lock_Gate) & Word_Died;
}

static inline bool is_valid(const struct timespec *time) {
  return time->tv_nsec >= 0 && time->tv_nsec < 1000000000;
}

/** As in libc, the function has a second name, so that a program may define the first for itself. */
#define REPLACEABLE(name) __typeof__(__##name) name __attribute__((weak, alias("__" #name)))
