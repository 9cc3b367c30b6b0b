#include <mutex>
#include <shared_mutex>

#include "corpus.h"

struct Rw {
  pthread_rwlock_t own = PTHREAD_RWLOCK_INITIALIZER;
  void lock() { pthread_rwlock_wrlock(&own); }
  void unlock() { pthread_rwlock_unlock(&own); }
};

struct Reader {
  Rw &of;
  void lock() { pthread_rwlock_rdlock(&of.own); }
  void unlock() { of.unlock(); }
};

struct Spin {
  pthread_spinlock_t own;
  Spin() { pthread_spin_init(&own, 0); }
  void lock() { pthread_spin_lock(&own); }
  void unlock() { pthread_spin_unlock(&own); }
};

struct Checking {
  pthread_mutex_t own;
  Checking() {
    pthread_mutexattr_t attributes;
    pthread_mutexattr_init(&attributes);
    pthread_mutexattr_settype(&attributes, PTHREAD_MUTEX_ERRORCHECK);
    pthread_mutex_init(&own, &attributes);
  }
  ~Checking() { pthread_mutex_destroy(&own); }
  void lock() { pthread_mutex_lock(&own); }
  void unlock() { pthread_mutex_unlock(&own); }
};

#define NEST(outer, inner) ((outer).lock(), (inner).lock(), (inner).unlock(), (outer).unlock())

#define INVERTED(name, Left, Right)                                        \
  CASE(order_##name) {                                                     \
    static Left left;                                                      \
    static Right right;                                                    \
    in_turn([] { NEST(left, right); }, [] { NEST(right, left); });         \
  }

INVERTED(mutexes, std::mutex, std::mutex)
INVERTED(recursive, std::recursive_mutex, std::recursive_mutex)
INVERTED(checking, Checking, Checking)
INVERTED(writers, Rw, Rw)
INVERTED(spin_locks, Spin, Spin)
INVERTED(mutex_and_writer, std::mutex, Rw)
INVERTED(shared_mutexes, std::shared_mutex, std::shared_mutex)
INVERTED(timed_mutexes, std::timed_mutex, std::timed_mutex)

CASE(order_reader_and_writer) {
  static Rw left, right;
  in_turn([] { NEST(Reader{left}, right); }, [] { NEST(Reader{right}, left); });
}

CASE(order_relocked) {
  static std::recursive_mutex left, right;
  in_turn([] { left.lock(), left.lock(), left.unlock(), right.lock(), right.unlock(), left.unlock(); },
          [] { NEST(right, left); });
}

CASE(order_ring) {
  static std::mutex locks[10];
  in_turn([] { for (int at = 0; at < 9; at++) NEST(locks[at], locks[at + 1]); }, [] { NEST(locks[9], locks[0]); });
}

CASE(order_on_one_thread) {
  static std::mutex left, right;
  NEST(left, right);
  NEST(right, left);
}

CASE(order_in_heap) {
  auto *locks = kept(new std::mutex[2]);
  in_turn([&] { NEST(locks[0], locks[1]); }, [&] { NEST(locks[1], locks[0]); });
}

CASE(order_after_try) {
  static std::mutex left, right;
  in_turn([] { keep(left.try_lock()), right.lock(), right.unlock(), left.unlock(); }, [] { NEST(right, left); });
}

CASE(order_after_wait) {
  static std::mutex outer;
  static pthread_mutex_t inner = PTHREAD_MUTEX_INITIALIZER;
  static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
  timespec soon = {time(nullptr) + 1, 0};
  pthread_mutex_lock(&inner), outer.lock();
  pthread_cond_timedwait(&changed, &inner, &soon);
  outer.unlock(), pthread_mutex_unlock(&inner);
}

CASE(correct_one_order) {
  static std::mutex left, right;
  in_turn([] { NEST(left, right); });
}

CASE(correct_try_against_order) {
  static std::mutex left, right;
  in_turn([] { NEST(left, right); }, [] { right.lock(), keep(left.try_lock()), left.unlock(), right.unlock(); });
}

CASE(correct_scoped_lock) {
  static std::mutex left, right;
  in_turn([] { std::scoped_lock both(left, right); }, [] { std::scoped_lock both(right, left); });
}

CASE(correct_renewed_locks) {
  for (int round = 0; round < 2; round++) {
    Checking locks[2];
    NEST(locks[round], locks[1 - round]);
  }
}

CASE(correct_under_outer_lock) {
  static std::mutex outer, left, right;
  in_turn([] { outer.lock(), NEST(left, right), outer.unlock(); },
          [] { outer.lock(), NEST(right, left), outer.unlock(); });
}
