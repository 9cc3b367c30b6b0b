#include "join.h"

#include <emscripten/threading.h>
#include <limits.h>
#include <pthread.h>

#include "host.h"

_Alignas(Node_Bytes) char mcs_host_region[REGION_BYTES];
_Thread_local uint16_t mcs_host_generation;
_Atomic address_t mcs_host_main_record;

/** The defaults of src/thread/memory.ts. */
static const struct {
  uint32_t field, value;
} SETTINGS[] = {
    {Root_SpinLimit, 1 << 16},
    {Root_PassLimit, 1 << 14},
    {Root_ServeLimit, 256},
    {Root_DeferLimit, Limit_DeferredWakeUps},
    {Root_HeldLimit, Limit_HeldLocks},
};

/** It cannot use pthread_once, whose wait may run a proxied call that comes back here. */
static void lay_out_region(void) {
  enum { UNTOUCHED, BEGUN, READY };
  static _Atomic int state;
  int found = UNTOUCHED;
  if (__c11_atomic_compare_exchange_strong(&state, &found, BEGUN, __ATOMIC_SEQ_CST, __ATOMIC_SEQ_CST)) {
    mcs_core_initRegion(ROOT, REGION_BYTES);
    for (unsigned at = 0; at < sizeof SETTINGS / sizeof *SETTINGS; at++)
      store(ROOT + SETTINGS[at].field, SETTINGS[at].value);
    state = READY;
  }
  while (state != READY) continue;
}

void mcs_host_join(void) {
  lay_out_region();
  address_t record = mcs_core_join(ROOT, true, 0);
  if (!record) mcs_host_stop("There is no room for another thread. The limit is 1,024 workers.");
  mcs_core_setThread(record);
  if (emscripten_is_main_runtime_thread()) mcs_host_main_record = record;
}

static pthread_key_t exit_key;

/** The program's own destructors may still unlock, so this one waits for a late round of them. */
static void on_exit_round(void *round) {
  if ((intptr_t)round < PTHREAD_DESTRUCTOR_ITERATIONS - 1) {
    pthread_setspecific(exit_key, (char *)round + 1);
    return;
  }
  address_t record = mcs_core_thread();
  mcs_core_settle(record, false);
  // Only a live record may reap, and the worker needs one again in any case.
  mcs_host_join();
  mcs_core_declareDead(record, load(record + Thread_Life));
  mcs_core_reap();
  mcs_host_generation = 0;
}

static void prepare(void) {
  if (pthread_key_create(&exit_key, on_exit_round) != 0)
    mcs_host_stop("The locks need one pthread key, and the program has taken them all.");
  store(ROOT + Root_Cores, emscripten_num_logical_cores());
}

void mcs_host_enrol(void) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  join();
  pthread_once(&once, prepare);
  pthread_setspecific(exit_key, (void *)1);
  mcs_host_generation = load(mcs_core_thread() + Thread_Life) / Life_Generation % UINT16_MAX + 1;
}
