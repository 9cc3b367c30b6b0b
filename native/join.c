#include "join.h"

#include <emscripten/threading.h>
#include <limits.h>
#include <pthread.h>

#include "host.h"

_Alignas(Node_Bytes) char mcs_host_region[REGION_BYTES];
_Thread_local uint16_t mcs_host_generation;
_Atomic address_t mcs_host_main_record;

/** Whether a thread that locks a normal mutex of its own again ends the program. An older stock never does. */
#ifdef MCS_HAS_JS_LIBRARY
bool mcs_host_checks_relock(void);
#else
#define mcs_host_checks_relock() false
#endif

static const struct {
  uint32_t field, value;
} SETTINGS[] = {
    {Root_SpinLimit, Default_SpinLimit},
    {Root_PassLimit, Default_PassLimit},
    {Root_ServeLimit, Default_ServeLimit},
    {Root_DeferLimit, Limit_DeferredWakeUps},
    {Root_HeldLimit, Limit_HeldLocks},
};

/** The main thread comes first, from `prepare` or from malloc, before there is any other. */
static void lay_out_region(void) {
  mcs_core_initRegion(ROOT, REGION_BYTES);
  for (unsigned at = 0; at < sizeof SETTINGS / sizeof *SETTINGS; at++)
    store(ROOT + SETTINGS[at].field, SETTINGS[at].value);
}

void mcs_host_join(void) {
  if (load(ROOT + Root_Signature) != Limit_Signature) lay_out_region();
  // That tells heap.c what the block is for.
  mcs_core_setThread(0);
  address_t record = mcs_core_join(ROOT, true, 0);
  if (!record) mcs_host_stop("There is no room for another thread. The limit is 1,024 workers.");
  mcs_core_setThread(record);
  mcs_core_setIsDirect(!mcs_host_checks_relock());
  if (emscripten_is_main_runtime_thread()) mcs_host_main_record = record;
}

static pthread_key_t exit_key;

/** By record: whether a thread has enrolled with it. */
static bool is_enrolled[Limit_Threads];

static bool *enrolment(void) {
  return &is_enrolled[load(mcs_core_thread() + Thread_Slot)];
}

/** Ends the enrolled thread's holds, and gives the worker another record. */
static void retire(void) {
  address_t record = mcs_core_thread();
  *enrolment() = false;
  mcs_core_settle(record, false);
  // Only a live record may reap.
  mcs_host_join();
  mcs_core_declareDead(record, load(record + Thread_Life));
  mcs_core_reap();
  mcs_host_generation = 0;
}

/** The program's own destructors may still unlock, so this one waits for a late round of them. */
static void on_exit_round(void *round) {
  if ((intptr_t)round < PTHREAD_DESTRUCTOR_ITERATIONS - 1) pthread_setspecific(exit_key, (char *)round + 1);
  else retire();
}

/** It runs before the program's constructors, which may start threads or take every key. */
__attribute__((constructor(100))) static void prepare(void) {
  // For `mcs-wasm flags --check`.
  KEEP("mcs-wasm: linked with mcs.h");
  join();
  if (pthread_key_create(&exit_key, on_exit_round) != 0) mcs_host_stop("The locks need one pthread key.");
}

void mcs_host_enrol(void) {
  join();
  // The last thread here enrolled too late in its destructors to see their last round.
  if (*enrolment()) retire();
  *enrolment() = true;
  if (!emscripten_is_main_runtime_thread()) pthread_setspecific(exit_key, (void *)1);
  if (!load(ROOT + Root_Cores)) store(ROOT + Root_Cores, emscripten_num_logical_cores());
  mcs_host_generation = load(mcs_core_thread() + Thread_Life) / Life_Generation % UINT16_MAX + 1;
}
