#include <atomic>
#include <condition_variable>
#include <future>
#include <iostream>
#include <map>
#include <memory>
#include <mutex>
#include <shared_mutex>
#include <sstream>
#include <string>
#include <thread>
#include <vector>

#include "corpus.h"

/** Two writes, with a release after the first and an acquire before the second. */
#define HANDED(name, state, release, acquire)                                \
  CASE(correct_##name) {                                                     \
    static volatile int shared;                                              \
    state;                                                                   \
    together([&] { shared = 1; release; }, [&] { acquire; shared = 2; });    \
  }

HANDED(atomic_flag, std::atomic<bool> flag{false}, flag = true, while (!flag) continue)
HANDED(semaphore, sem_t permits; sem_init(&permits, 0, 0), sem_post(&permits), sem_wait(&permits))
HANDED(barrier, static pthread_barrier_t met; pthread_barrier_init(&met, nullptr, 2), pthread_barrier_wait(&met),
       pthread_barrier_wait(&met))
HANDED(promise, std::promise<void> done; auto future = done.get_future(), done.set_value(), future.get())
HANDED(promised_value, std::promise<int> done; auto future = done.get_future(), done.set_value(1), keep(future.get()))

#define GUARDED(name, state, lock, unlock)                                                       \
  CASE(correct_##name) {                                                                         \
    static volatile int shared;                                                                  \
    state;                                                                                       \
    auto count = [&] { for (int turn = 0; turn < 500; turn++) lock, shared = shared + 1, unlock; }; \
    together(count, count);                                                                      \
  }

GUARDED(mutex, static std::mutex own, own.lock(), own.unlock())
GUARDED(recursive_mutex, std::recursive_mutex own, (own.lock(), own.lock()), (own.unlock(), own.unlock()))
GUARDED(timed_mutex, static std::timed_mutex own, own.lock(), own.unlock())
GUARDED(shared_mutex, static std::shared_mutex own, own.lock(), own.unlock())
GUARDED(rwlock, pthread_rwlock_t own = PTHREAD_RWLOCK_INITIALIZER, pthread_rwlock_wrlock(&own), pthread_rwlock_unlock(&own))
GUARDED(spin_lock, pthread_spinlock_t own; pthread_spin_init(&own, 0), pthread_spin_lock(&own), pthread_spin_unlock(&own))

CASE(correct_reader_then_writer) {
  static pthread_rwlock_t lock = PTHREAD_RWLOCK_INITIALIZER;
  static volatile int shared;
  in_turn([] { pthread_rwlock_rdlock(&lock), keep(shared), pthread_rwlock_unlock(&lock); },
          [] { pthread_rwlock_wrlock(&lock), shared = 1, pthread_rwlock_unlock(&lock); });
}

CASE(correct_shared_then_timed) {
  static std::shared_timed_mutex lock;
  static volatile int shared;
  auto work = [] {
    for (int round = 0; round < 200; round++) {
      lock.lock_shared(), keep(shared), lock.unlock_shared();
      if (lock.try_lock_for(std::chrono::seconds(1))) shared = 1, lock.unlock();
      if (lock.try_lock_shared_for(std::chrono::seconds(1))) keep(shared), lock.unlock_shared();
      if (lock.try_lock()) shared = 2, lock.unlock();
    }
  };
  together(work, work);
}

CASE(correct_condition) {
  std::mutex lock;
  std::condition_variable changed;
  int turn = 0;
  auto play = [&](int own) {
    for (int round = 0; round < 100; round++) {
      std::unique_lock held(lock);
      changed.wait(held, [&] { return turn % 2 == own; });
      turn++;
      held.unlock();
      changed.notify_all();
    }
  };
  together([&] { play(0); }, [&] { play(1); });
}

/** The second thread arrives while the first is initialising. */
#define INITIALISED(name, ...)                                     \
  CASE(correct_##name) {                                           \
    static volatile int shared;                                    \
    static auto set = [] { end_step(), usleep(20000), shared = 1; }; \
    static auto get = [] { __VA_ARGS__; keep(shared); };           \
    together(get, [] { await_step(1), get(); });                   \
  }

INITIALISED(pthread_once, static pthread_once_t once = PTHREAD_ONCE_INIT; pthread_once(&once, set))
INITIALISED(call_once, static std::once_flag once; std::call_once(once, set))
INITIALISED(local_static, static int done = (set(), 1); keep(done))

CASE(correct_neighbours) {
  static volatile char bytes[2];
  in_turn([] { bytes[0] = 1; }, [] { bytes[1] = 1; });
}

CASE(correct_reused_memory) {
  auto churn = [] {
    for (size_t size = 1; size < 3000; size += size / 8 + 1) {
      void *aligned;
      keep(posix_memalign(&aligned, 64, size));
      void *blocks[] = {malloc(size), calloc(size, 3), calloc(16, size), valloc(size), aligned, realloc(kept(malloc(4)), size)};
      for (void *block : blocks) kept(memset(kept(block), 1, size)), keep(malloc_usable_size(block));
      for (void *block : blocks) free(block);
    }
  };
  together(churn, churn);
}

CASE(correct_shared_pointer) {
  auto text = std::make_shared<std::string>(100, 'x');
  std::thread one([text] { keep(text->at(50)); }), other([text] { keep(text->at(50)); });
  text.reset();
  one.join(), other.join();
}

CASE(correct_containers_and_streams) {
  auto work = [] {
    std::map<std::string, std::vector<double>> table;
    for (int round = 0; round < 40; round++) {
      std::ostringstream name;
      name << "a long enough key " << round % 7 << ' ' << 0.5;
      table[name.str()].push_back(round);
    }
    std::cout << table.size() << std::endl;
    printf("%s\n", table.begin()->first.c_str());
  };
  together(work, work);
}

CASE(correct_async) {
  std::vector<int> numbers(100);
  auto filled = std::async(std::launch::async, [&] { return numbers.assign(200, 1), std::string(50, 'x'); });
  keep(filled.get().size());
  keep(numbers[150]);
}

CASE(correct_threads_in_sequence) {
  static thread_local std::string own;
  static volatile int shared;
  for (int round = 0; round < 6; round++) std::thread([] { own.assign(40, 'x'), shared = shared + 1; }).join();
}

CASE(correct_thread_exit) {
  static volatile int shared;
  static pthread_key_t key;
  pthread_key_create(&key, [](void *) { shared = 1; });
  auto leave = [] { pthread_setspecific(key, &key), pthread_exit(nullptr); };
  pthread_join(start(leave), nullptr);
  shared = 2;
}
