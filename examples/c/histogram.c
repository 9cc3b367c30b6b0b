// A histogram of the lengths of Collatz sequences. C threads and a JS thread fill it under one lock.

#include <mcs.h>

#define EXPORT(name) __attribute__((export_name(#name))) name

enum { BINS = 512 };

static mcs_mutex_t lock = MCS_MUTEX_INIT;
static uint32_t next = 1;
static uint32_t bins[BINS];

mcs_mutex_t *EXPORT(lock_address)(void) { return &lock; }
uint32_t *EXPORT(next_address)(void) { return &next; }
uint32_t *EXPORT(bins_address)(void) { return bins; }
uint32_t EXPORT(bin_count)(void) { return BINS; }

static uint32_t bin_of(uint64_t n) {
  uint32_t steps = 0;
  for (; n != 1 && steps < BINS - 1; steps++) n = n % 2 ? 3 * n + 1 : n / 2;
  return steps;
}

// Waits for the others, and then takes `count` numbers from the shared counter, one at a time.
void EXPORT(fill)(mcs_barrier_t *start, uint32_t count) {
  mcs_barrier_wait(start);
  for (uint32_t i = 0; i < count; i++) {
    mcs_mutex_lock(&lock);
    uint32_t number = next++;
    mcs_mutex_unlock(&lock);

    uint32_t bin = bin_of(number);

    mcs_mutex_lock(&lock);
    bins[bin]++;
    mcs_mutex_unlock(&lock);
  }
}
