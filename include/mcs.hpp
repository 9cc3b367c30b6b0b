// The primitives of mcs.h as C++11 types, with the methods of their namesakes in std. So std::scoped_lock,
// std::unique_lock and std::shared_lock accept them. None throws: an error is handled as mcs.h says.
#ifndef MCS_HPP
#define MCS_HPP

#include <chrono>
#include <condition_variable>
#include <cstring>
#include <mutex>
#include <type_traits>

#include "mcs.h"

namespace mcs {
namespace detail {

template <class Rep, class Period>
double milliseconds(const std::chrono::duration<Rep, Period> &time) {
  return std::chrono::duration<double, std::milli>(time).count();
}

// Subtracting as doubles keeps time_point::max() from overflowing.
template <class Clock, class Duration>
double milliseconds(const std::chrono::time_point<Clock, Duration> &end) {
  return milliseconds(end.time_since_epoch()) - milliseconds(Clock::now().time_since_epoch());
}

// Asks again for as long as `end` has not come by its own clock, which may be coarse or may be set.
template <class Clock, class Duration, class Ask>
bool until(const std::chrono::time_point<Clock, Duration> &end, Ask ask) {
  do {
    if (ask(milliseconds(end))) return true;
  } while (milliseconds(end) > 0);
  return false;
}

template <class Native>
class primitive {
public:
  using native_handle_type = Native *;

  constexpr primitive() noexcept : native{} {}
  primitive(const primitive &) = delete;
  primitive &operator=(const primitive &) = delete;

  // For the _checked calls of mcs.h.
  native_handle_type native_handle() noexcept { return &native; }

  // For mcs::report() and error messages. The name stays with the address until it is set to "".
  void set_name(const char *name) { mcs_set_name(&native, name, std::strlen(name)); }

protected:
  constexpr explicit primitive(Native initial) noexcept : native(initial) {}
  Native native;
};

// The calls of mcs.h for each lock, by overloading.
#define MCS_CALLS(Native, verbs, noun)                                                          \
  inline void lock(Native *at) { verbs##_lock(at); }                                            \
  inline void unlock(Native *at) { verbs##_unlock(at); }                                        \
  inline bool try_lock(Native *at) { return verbs##_try_lock(at); }                             \
  inline bool try_lock(Native *at, double time) { return verbs##_try_lock_for(at, time); }      \
  inline bool recover_begin(Native *at) { return noun##_recover_begin(at); }                    \
  inline void recover_end(Native *at, bool repaired) { noun##_recover_end(at, repaired); }
MCS_CALLS(mcs_mutex_t, mcs_mutex, mcs_mutex)
MCS_CALLS(mcs_fifo_t, mcs_fifo, mcs_fifo)
MCS_CALLS(mcs_rwlock_t, mcs_rwlock_write, mcs_rwlock)
#undef MCS_CALLS

inline bool wait(mcs_condvar_t *condvar, mcs_mutex_t *lock, double time) {
  return mcs_condvar_wait_for(condvar, lock, time);
}

inline bool wait(mcs_condvar_t *condvar, mcs_fifo_t *lock, double time) {
  return mcs_condvar_wait_fifo_for(condvar, lock, time);
}

// Runs `work`, and then `end(at, succeeded)` even if it throws.
template <class Native, class Work>
void finish(Native *at, void (*end)(Native *, bool), Work &work) {
  struct ending {
    Native *at;
    void (*end)(Native *, bool);
    bool succeeded;
    ~ending() { end(at, succeeded); }
  } scope{at, end, false};
  work();
  scope.succeeded = true;
}

template <class Native>
class lockable : public primitive<Native> {
public:
  void lock() { detail::lock(&this->native); }
  void unlock() { detail::unlock(&this->native); }
  bool try_lock() { return detail::try_lock(&this->native); }

  template <class Rep, class Period>
  bool try_lock_for(const std::chrono::duration<Rep, Period> &time) {
    return detail::try_lock(&this->native, milliseconds(time));
  }

  template <class Clock, class Duration>
  bool try_lock_until(const std::chrono::time_point<Clock, Duration> &end) {
    return until(end, [this](double time) { return detail::try_lock(&this->native, time); });
  }

  // If a thread ended while it held the lock, runs `repair` under it and clears the mark. Returns whether it did.
  template <class Repair>
  bool recover(Repair repair) {
    if (!detail::recover_begin(&this->native)) return false;
    finish<Native>(&this->native, detail::recover_end, repair);
    return true;
  }
};

} // namespace detail

// The default lock. Running threads may overtake sleeping ones, a bounded number of times.
class mutex : public detail::lockable<mcs_mutex_t> {};

// Granted in strict FIFO order.
class fifo_mutex : public detail::lockable<mcs_fifo_t> {
public:
  // Runs `section` under the lock, on this thread or on the holder's. If it throws, std::terminate is called.
  template <class Section>
  void run(Section section) {
    mcs_fifo_run(&native, [](void *argument) noexcept { (*static_cast<Section *>(argument))(); }, &section);
  }
};

// Many readers or one writer. Neither side starves.
class shared_mutex : public detail::lockable<mcs_rwlock_t> {
public:
  void lock_shared() { mcs_rwlock_read_lock(&native); }
  void unlock_shared() { mcs_rwlock_read_unlock(&native); }
  bool try_lock_shared() { return mcs_rwlock_read_try_lock(&native); }

  template <class Rep, class Period>
  bool try_lock_shared_for(const std::chrono::duration<Rep, Period> &time) {
    return mcs_rwlock_read_try_lock_for(&native, detail::milliseconds(time));
  }

  template <class Clock, class Duration>
  bool try_lock_shared_until(const std::chrono::time_point<Clock, Duration> &end) {
    return detail::until(end, [this](double time) { return mcs_rwlock_read_try_lock_for(&native, time); });
  }
};

// Waits with a mutex or a fifo_mutex. It must outlive the calls of its waiters. A waiter can return before a
// notification has, so if it then destroys this, notify with the lock held.
class condition_variable : public detail::primitive<mcs_condvar_t> {
public:
  void notify_one() noexcept { mcs_condvar_notify_one(&native); }
  void notify_all() noexcept { mcs_condvar_notify_all(&native); }

  template <class Lock>
  void wait(std::unique_lock<Lock> &held) {
    detail::wait(&native, held.mutex()->native_handle(), MCS_FOREVER);
  }

  template <class Lock, class Ready>
  void wait(std::unique_lock<Lock> &held, Ready ready) {
    while (!ready()) wait(held);
  }

  template <class Lock, class Clock, class Duration>
  std::cv_status wait_until(std::unique_lock<Lock> &held, const std::chrono::time_point<Clock, Duration> &end) {
    const bool notified = detail::wait(&native, held.mutex()->native_handle(), detail::milliseconds(end));
    return notified || detail::milliseconds(end) > 0 ? std::cv_status::no_timeout : std::cv_status::timeout;
  }

  template <class Lock, class Clock, class Duration, class Ready>
  bool wait_until(std::unique_lock<Lock> &held, const std::chrono::time_point<Clock, Duration> &end, Ready ready) {
    while (!ready()) {
      if (wait_until(held, end) == std::cv_status::timeout) return ready();
    }
    return true;
  }

  template <class Lock, class Rep, class Period>
  std::cv_status wait_for(std::unique_lock<Lock> &held, const std::chrono::duration<Rep, Period> &time) {
    const bool notified = detail::wait(&native, held.mutex()->native_handle(), detail::milliseconds(time));
    return notified ? std::cv_status::no_timeout : std::cv_status::timeout;
  }

  template <class Lock, class Rep, class Period, class Ready>
  bool wait_for(std::unique_lock<Lock> &held, const std::chrono::duration<Rep, Period> &time, Ready ready) {
    return wait_until(held, std::chrono::steady_clock::now() + std::chrono::duration<double>(time), ready);
  }
};

// Serves those who wait for a permit in order.
class semaphore : public detail::primitive<mcs_semaphore_t> {
public:
  constexpr explicit semaphore(uint32_t permits = 0) noexcept
      : primitive(mcs_semaphore_t MCS_SEMAPHORE_INIT(permits)) {}

  void acquire() { mcs_semaphore_acquire(&native); }
  bool try_acquire() { return mcs_semaphore_try_acquire(&native); }
  void release(uint32_t permits = 1) { mcs_semaphore_release(&native, permits); }

  template <class Rep, class Period>
  bool try_acquire_for(const std::chrono::duration<Rep, Period> &time) {
    return mcs_semaphore_try_acquire_for(&native, detail::milliseconds(time));
  }

  template <class Clock, class Duration>
  bool try_acquire_until(const std::chrono::time_point<Clock, Duration> &end) {
    return detail::until(end, [this](double time) { return mcs_semaphore_try_acquire_for(&native, time); });
  }
};

class barrier : public detail::primitive<mcs_barrier_t> {
public:
  explicit barrier(uint32_t parties) { mcs_barrier_init(&native, parties); }

  // Returns true for exactly one thread a round.
  bool arrive_and_wait() { return mcs_barrier_wait(&native); }
};

class once : public detail::primitive<mcs_once_t> {
public:
  // Returns once some caller's function has returned. If one throws, the next caller runs its own.
  template <class Function>
  void call(Function function) {
    if (mcs_once_begin(&native)) detail::finish(&native, mcs_once_end, function);
  }
};

// Writes to standard error who holds and who awaits each lock, and any deadlock.
inline void report() { mcs_report(); }

} // namespace mcs

#endif
