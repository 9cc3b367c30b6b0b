// Cancellation. A worker may be between threads when malloc takes its lock, and then there is nothing to cancel.
#pragma once

#include <pthread.h>
#include <stdbool.h>

/** Keeps any cancellation pending, until `restore_cancel` is given the result. */
static inline int put_off_cancel(void) {
  int state = PTHREAD_CANCEL_DISABLE;
  if (pthread_self()) pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &state);
  return state;
}

static inline void restore_cancel(int state) {
  if (state != PTHREAD_CANCEL_DISABLE) pthread_setcancelstate(state, NULL);
}

/** Acts on a cancellation, at a cancellation point or if it is asynchronous. */
static inline void test_cancel(bool is_cancellation_point) {
  if (!pthread_self()) return;
  // No call just asks for the type.
  int type;
  pthread_setcanceltype(PTHREAD_CANCEL_DEFERRED, &type);
  pthread_setcanceltype(type, NULL);
  if (is_cancellation_point || type == PTHREAD_CANCEL_ASYNCHRONOUS) pthread_testcancel();
}
