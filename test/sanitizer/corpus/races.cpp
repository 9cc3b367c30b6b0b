#include <sys/mman.h>

#include <atomic>
#include <mutex>
#include <shared_mutex>
#include <thread>
#include <vector>

#include "corpus.h"

static void no_destructor(void *) {}

ACROSS(nothing, keep(0))
ACROSS(malloc, free(kept(malloc(40))))
ACROSS(calloc, free(kept(calloc(5, 8))))
ACROSS(realloc, free(kept(realloc(kept(malloc(8)), 4000))))
ACROSS(aligned_alloc, free(kept(aligned_alloc(64, 128))))
ACROSS(valloc, free(kept(valloc(100))))
ACROSS(new, delete[] kept(new int[30]))
ACROSS(mmap, munmap(mmap(nullptr, 65536, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0), 65536))
ACROSS(printf, printf("%d\n", 1))
ACROSS(stderr, fputs("\n", stderr))
ACROSS(puts, puts(kept("text")))
ACROSS(fopen, fclose(fopen("/dev/null", "w")))
ACROSS(sleep, usleep(100))
ACROSS(random, keep(random()))
ACROSS(key, pthread_key_t key; pthread_key_create(&key, no_destructor))
#ifndef WITHOUT_MALLINFO
ACROSS(mallinfo, keep(mallinfo().uordblks))
#endif

CASE(race_read_then_write) {
  static volatile int shared;
  in_turn([] { keep(shared); }, [] { shared = 1; });
}

CASE(race_overlapping_sizes) {
  static volatile long long shared;
  in_turn([] { shared = 1; }, [] { keep(((volatile char *)&shared)[5]); });
}

CASE(race_heap) {
  volatile int *block = kept(new int[16]);
  in_turn([&] { block[9] = 1; });
}

CASE(race_stack) {
  volatile int local = 0;
  in_turn([&] { local = 1; });
}

CASE(race_thread_local) {
  static thread_local volatile int own;
  volatile int *mains = &own;
  in_turn([&] { *mains = 1; });
}

CASE(race_strcpy) {
  static char text[32], source[] = "some words";
  in_turn([] { strcpy(text, kept(source)); }, [] { keep(*(volatile char *)text); });
}

CASE(race_memset) {
  static char bytes[200];
  static volatile size_t count = sizeof bytes;
  in_turn([] { memset(kept(bytes), 1, count); }, [] { keep(((volatile char *)bytes)[100]); });
}

CASE(race_printed_text) {
  static char text[8] = "text";
  in_turn([] { *(volatile char *)text = 'n'; }, [] { printf("%s %d\n", kept(text), 1); });
}

CASE(race_scanned_text) {
  static char line[8], source[] = "ab\n";
  FILE *file = fmemopen(source, 3, "r");
  in_turn([&] { kept(fgets(line, sizeof line, file)); }, [] { keep(*(volatile char *)line); });
}

CASE(race_vector_element) {
  std::vector<int> numbers(4);
  in_turn([&] { numbers.at(2) = 1; }, [&] { keep(numbers.at(2)); });
}

CASE(race_two_locks) {
  static std::mutex left, right;
  static volatile int shared;
  in_turn([] { left.lock(), shared = 1, left.unlock(); }, [] { right.lock(), shared = 2, right.unlock(); });
}

CASE(race_after_unlock) {
  static std::mutex lock;
  static volatile int shared;
  in_turn([] { lock.lock(), lock.unlock(), shared = 1; }, [] { lock.lock(), shared = 2, lock.unlock(); });
}

CASE(race_failed_try) {
  static std::mutex lock;
  static volatile int shared;
  in_turn([] { shared = 1, lock.lock(), lock.unlock(), lock.lock(); }, [] { keep(lock.try_lock()), shared = 2; });
}

CASE(race_two_readers) {
  static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
  static volatile int shared;
  in_turn([] { pthread_rwlock_rdlock(&lock), shared = 1, pthread_rwlock_unlock(&lock); });
}

CASE(race_two_shared_locks) {
  static std::shared_mutex lock;
  static volatile int shared;
  in_turn([] { lock.lock_shared(), shared = 1, lock.unlock_shared(); });
}

CASE(race_one_side_locked) {
  static std::mutex lock;
  static volatile int shared;
  in_turn([] { lock.lock(), shared = 1, lock.unlock(); }, [] { keep(shared); });
}

CASE(race_after_post) {
  static sem_t permits;
  static volatile int shared;
  sem_init(&permits, 0, 0);
  in_turn([] { sem_post(&permits), shared = 1; }, [] { sem_wait(&permits), shared = 2; });
}

CASE(race_after_barrier) {
  static pthread_barrier_t barrier;
  static volatile int shared;
  pthread_barrier_init(&barrier, nullptr, 2);
  together([] { pthread_barrier_wait(&barrier), await_step(1), shared = 1, end_step(); },
           [] { pthread_barrier_wait(&barrier), end_step(), await_step(2), shared = 2; });
}

CASE(race_atomic_and_plain) {
  static int shared;
  in_turn([] { __atomic_fetch_add(&shared, 1, __ATOMIC_SEQ_CST); }, [] { *(volatile int *)&shared = 2; });
}

CASE(race_behind_relaxed) {
  static std::atomic<int> flag;
  static volatile int shared;
  in_turn([] { shared = 1, flag.store(1, std::memory_order_relaxed); },
          [] { keep(flag.load(std::memory_order_relaxed)), shared = 2; });
}

CASE(race_with_free) {
  int *block = kept(new int[4]);
  in_turn([&] { *(volatile int *)block = 1; }, [&] { delete[] block; });
}

CASE(race_free_of_mutex) {
  auto *lock = kept(new std::mutex);
  in_turn([&] { lock->lock(), lock->unlock(); }, [&] { delete lock; });
}

CASE(race_with_ended_thread) {
  static volatile int shared;
  auto first = [] { shared = 1, end_step(); };
  auto second = [] { free(kept(malloc(8))), shared = 2; };
  pthread_t one = start(first);
  await_step(1), usleep(20000);
  pthread_t other = start(second);
  pthread_join(other, nullptr), pthread_join(one, nullptr);
}

CASE(race_after_other_join) {
  static volatile int shared;
  auto first = [] { shared = 1, printf("%d\n", 1), end_step(); };
  auto second = [] { await_step(1); };
  pthread_t one = start(first), other = start(second);
  pthread_join(other, nullptr), shared = 2, pthread_join(one, nullptr);
}

CASE(race_std_thread) {
  static volatile int shared;
  std::thread one([] { shared = 1, end_step(); });
  await_step(1), shared = 2;
  one.join();
}

static std::mutex guard;

CASE(freed_without_lock) {
  int *block = kept((int *)malloc(64));
  in_turn([&] { free(block); }, [&] { ((volatile int *)block)[10] = 1; });
}

CASE(freed_under_lock) {
  int *block = kept((int *)calloc(16, sizeof(int)));
  in_turn([&] { guard.lock(), free(block), guard.unlock(); },
          [&] { guard.lock(), ((volatile int *)block)[15] = 1, guard.unlock(); });
}

CASE(freed_by_delete) {
  int *number = kept(new int(1));
  in_turn([&] { delete number; }, [&] { keep(*(volatile int *)number); });
}

CASE(freed_on_one_thread) {
  char *block = kept((char *)malloc(100));
  free(kept(block));
  keep(((volatile char *)block)[50]);
}

CASE(freed_by_realloc) {
  char *block = kept((char *)malloc(48)), *behind = kept((char *)malloc(48));
  in_turn([&] { kept(realloc(block, 100000)); }, [&] { keep(((volatile char *)block)[40]); });
  keep((long)behind);
}

CASE(freed_aligned) {
  void *block;
  keep(posix_memalign(&block, 64, 256));
  in_turn([&] { free(block); }, [&] { keep(((volatile char *)block)[200]); });
}

CASE(freed_atomic) {
  auto *counts = kept(new std::atomic<int>[8]);
  in_turn([&] { delete[] counts; }, [&] { counts[6]++; });
}
