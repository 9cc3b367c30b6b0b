// The benchmark's loop on a C lock: pthread_mutex, or with -DCK_MCS Concurrency Kit's MCS lock.
// Usage: driver THREADS LINES STEPS MILLISECONDS. Prints acquisitions a second and lost updates.

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#ifdef CK_MCS
#include <ck_spinlock.h>
static _Alignas(128) ck_spinlock_mcs_t lock;
#define LOCK(seat) ck_spinlock_mcs_lock(&lock, &(seat)->node)
#define UNLOCK(seat) ck_spinlock_mcs_unlock(&lock, &(seat)->node)
#else
static _Alignas(128) pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
#define LOCK(seat) pthread_mutex_lock(&lock)
#define UNLOCK(seat) pthread_mutex_unlock(&lock)
#endif

enum { WARMING, MEASURING, STOPPED };
enum { MOST_THREADS = 64, MOST_LINES = 1024, BATCH = 4096, WARM_MS = 100 };

struct seat {
#ifdef CK_MCS
  _Alignas(128) ck_spinlock_mcs_context_t node;
#endif
  _Alignas(128) uint64_t turns[STOPPED];
  uint32_t state;
  pthread_t thread;
};

static _Alignas(128) atomic_int phase;
static _Alignas(128) volatile uint32_t data[MOST_LINES][16];
static _Alignas(128) int lines, steps;
static struct seat seats[MOST_THREADS];
static pthread_barrier_t start;

// A function of its own, so that a Wasm engine can swap in optimised code between batches.
__attribute__((noinline)) static void batch(struct seat *seat, int current) {
  uint32_t state = seat->state;
  int turns = 0;
  for (; turns < BATCH && atomic_load(&phase) == current; turns++) {
    LOCK(seat);
    for (int line = 0; line < lines; line++) data[line][0]++;
    UNLOCK(seat);
    for (int step = 0; step < steps; step++) {
      state ^= state << 13;
      state ^= state >> 17;
      state ^= state << 5;
    }
  }
  seat->state = state;
  seat->turns[current] += turns;
}

static void *play(void *seat) {
  pthread_barrier_wait(&start);
  for (int current; (current = atomic_load(&phase)) != STOPPED;) batch(seat, current);
  return NULL;
}

// Enters a phase, and returns the time in seconds.
static double enter(int next) {
  struct timespec now;
  atomic_store(&phase, next);
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

static void rest(int milliseconds) {
  nanosleep(&(struct timespec){milliseconds / 1000, milliseconds % 1000 * 1000000L}, NULL);
}

int main(int argc, char **argv) {
  int threads = argc == 5 ? atoi(argv[1]) : 0;
  if (threads < 1 || threads > MOST_THREADS || (lines = atoi(argv[2])) < 1 || lines > MOST_LINES) {
    fputs("Usage: driver THREADS LINES STEPS MILLISECONDS\n", stderr);
    return 2;
  }
  steps = atoi(argv[3]);
  pthread_barrier_init(&start, NULL, threads + 1);
  for (int index = 0; index < threads; index++) {
    seats[index].state = (index + 1) * 0x9e3779b1;
    if (pthread_create(&seats[index].thread, NULL, play, &seats[index]) != 0) return 2;
  }
  pthread_barrier_wait(&start);
  rest(WARM_MS);
  double begun = enter(MEASURING);
  rest(atoi(argv[4]));
  double seconds = enter(STOPPED) - begun;

  uint64_t measured = 0, total = 0;
  for (int index = 0; index < threads; index++) {
    pthread_join(seats[index].thread, NULL);
    measured += seats[index].turns[MEASURING];
    total += seats[index].turns[MEASURING] + seats[index].turns[WARMING];
  }
  printf("%.0f %u\n", measured / seconds, (uint32_t)total - data[0][0]);
  return 0;
}
