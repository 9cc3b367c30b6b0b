// What the common paths cost. The columns are atomic loads, atomic writes, plain stores and notifies.

import { WATCHFUL } from "./giving-way.js";
import { priceList } from "./price-list.js";
import type { Scenario } from "./rig.js";

const SPINNING = { spinLimit: 3, passLimit: 99 };
const WATCHING = { ...WATCHFUL, spinLimit: 32, passLimit: 99 };

export function priceScenarios(): Scenario[] {
  return [
    priceList(
      "free locks, alone and hand over hand",
      `A mcs_mutex_lock one              |      0   1   3   0
       A mcs_mutex_lock two              |      0   1   3   0
       A mcs_mutex_unlock one            |      1   1   2   0
       A mcs_mutex_unlock two            |      1   1   1   0
       A mcs_rwlock_write_lock one       |      7   1   4   0
       A mcs_rwlock_write_try_lock two   |      7   1   4   0
       A mcs_rwlock_write_unlock one     |      1   1   2   0
       A mcs_rwlock_write_unlock two     |      1   1   1   0
       A mutexLock one 1024              |      0   1   3   0
       A mutexUnlock one 1024            |      1   1   1   0
       A writeLock one 1024              |      7   1   4   0
       A writeUnlock one 1024            |      1   1   1   0
       A mcs_rwlock_read_lock one        |      2   1   1   0
       A mcs_fifo_lock fifo              |      0   1   2   0
       A mcs_fifo_unlock fifo            |      1   1   2   0
       A mcs_rwlock_read_unlock one      |      0   1   1   0
       A mcs_fifo_run fifo 0 0           |      1   2   5   0
       A mcs_semaphore_release permits 1 |      1   1   0   0
       A mcs_semaphore_acquire permits   |      2   1   0   0
       A mcs_condvar_notify_one condvar  |      1   0   0   0`,
    ),
    priceList(
      "a thread's first calls open its fast paths, and so does the end of its requests",
      `A mcs_semaphore_release permits 1
       A mcs_mutex_lock one              |      0   1   3   0
       A mcs_fifo_lock fifo              |      0   1   2   0
       A mcs_fifo_unlock fifo
       A mcs_rwlock_read_lock two        |      3   2  13   0
       A mcs_rwlock_read_unlock two
       A mcs_rwlock_read_lock two        |      2   1   1   0
       A mcs_rwlock_read_unlock two
       A request one Mutex 0             |      3   3  16   0
       A mcs_rwlock_read_lock two        |      2   1   7   0
       A mcs_rwlock_read_unlock two
       A mcs_fifo_run fifo 0 0           |      4   2  30   0
       A cancel it                       |      7   4  17   0
       A mcs_rwlock_read_lock two        |      2   1   1   0
       A mcs_rwlock_read_unlock two
       A mcs_mutex_unlock one`,
      { warm: false },
    ),
    priceList(
      "tries of locks that are held",
      `A mcs_rwlock_write_lock one
       B mcs_mutex_try_lock one        |      1   1   4   0
       B mcs_rwlock_write_try_lock one |      1   1   4   0
       B mcs_rwlock_read_try_lock one  |      3   0  13   0
       B mcs_mutex_try_lock_for one 0  |      1   1  15   0
       B mcs_rwlock_read_lock one      |      7   3  13   0
       A mcs_rwlock_write_unlock one   |      9   7  12   1
       B mcs_rwlock_read_unlock one
       A mcs_fifo_lock fifo
       B mcs_fifo_try_lock fifo        |      2   0  13   0
       B mcs_fifo_try_lock_for fifo 0  |      2   0  13   0
       A mcs_fifo_unlock fifo`,
    ),
    priceList(
      "a Mutex with sleepers: one wake-up for each, and none for a release that passes them",
      `A mcs_mutex_lock one
       B mcs_mutex_lock one   |      3   4  14   0
       C mcs_mutex_lock one   |      2   5  14   0
       A mcs_mutex_unlock one |      8   9  18   1
       B mcs_mutex_unlock one |      8   5  18   1
       A request one Mutex 0  |      3   3  16   0
       C mcs_mutex_unlock one |      2   3   3   1
       C mcs_mutex_lock one   |      0   1   3   0
       C mcs_mutex_unlock one |      2   1   3   0
       C mcs_mutex_lock one   |      0   1   3   0
       C mcs_mutex_unlock one |      1   1   2   0
       C mcs_mutex_lock one   |      0   1   3   0
       C mcs_mutex_unlock one |      1   1   2   0
       C mcs_mutex_lock one   |      0   1   3   0
       C mcs_mutex_unlock one |      1   1   2   0
       A poll it              |      6   2  20   0
       B request one Mutex 0  |      3   3  16   0
       C mcs_mutex_lock one   |      2   5  14   0
       B cancel it            |     10   9  20   1
       A mcs_mutex_unlock one |      8   5  18   1
       C mcs_mutex_unlock one |      1   1   1   0`,
      { passLimit: 99 },
    ),
    priceList(
      "a waiter for a lock word spins before it sleeps",
      `A mcs_mutex_lock one
       B mcs_mutex_lock one          |  20-20   7  31   0
       A mcs_mutex_unlock one        |      8   5  18   1
       B mcs_mutex_unlock one
       A mcs_rwlock_read_lock one
       B mcs_rwlock_write_lock one   |  69-69   5  25   0
       A mcs_rwlock_read_unlock one  |     11   2   9   1
       B mcs_rwlock_write_unlock one`,
      SPINNING,
    ),
    priceList(
      "a waiter for an McsLock spins before it sleeps, unless it slept last time and follows a sleeper",
      `A mcs_fifo_lock fifo
       B mcs_fifo_lock fifo   |    5-5   4   7   0
       A mcs_fifo_unlock fifo |      4   4  17   1
       A mcs_fifo_lock fifo   |    5-5   4   7   0
       B mcs_fifo_unlock fifo |      4   4  17   1
       C mcs_fifo_lock fifo   |    5-5   4   7   0
       B mcs_fifo_lock fifo   |      4   4   5   0
       A mcs_fifo_unlock fifo |      4   4  17   1
       C mcs_fifo_unlock fifo |      4   4  17   1
       B mcs_fifo_unlock fifo |      1   1   2   0`,
      SPINNING,
    ),
    priceList(
      "a semaphore's waiters and a barrier's spin before they sleep",
      `A mcs_semaphore_acquire permits   |  10-10   3  12   0
       B mcs_semaphore_acquire permits   |    6-6   4  13   0
       C mcs_semaphore_release permits 1 |      6   8  12   1
       C mcs_semaphore_release permits 1 |      6   4  12   1
       A request permits Semaphore 0     |      4   3  15   0
       B mcs_semaphore_acquire permits
       A cancel it                       |     12   8  21   1
       C mcs_semaphore_release permits 1 |      6   4  12   1
       A mcs_barrier_init barrier 1
       A mcs_barrier_wait barrier        |      3   5  14   0
       A mcs_barrier_wait barrier        |      3   1  12   0
       A mcs_barrier_init barrier 3
       A mcs_barrier_wait barrier        |    9-9   2  13   0
       B mcs_barrier_wait barrier        |    9-9   3  15   0
       C mcs_barrier_wait barrier        |      5   3  26   1`,
      SPINNING,
    ),
    priceList(
      "a condvar wakes its oldest waiter, or all of them at once",
      `A mcs_mutex_lock one
       A mcs_condvar_wait_for condvar one Infinity |      8   5  15   0
       B mcs_mutex_lock one
       B mcs_condvar_wait_for condvar one Infinity |      6   6  16   0
       C mcs_mutex_lock two
       C mcs_condvar_wait_for condvar two Infinity |      6   6  16   0
       D mcs_condvar_notify_one condvar            |     15   9  26   1
       A mcs_mutex_unlock one                      |      1   1   1   0
       D mcs_condvar_notify_all condvar
       D mcs_condvar_notify_all condvar            |      3   0   0   0
       B mcs_mutex_unlock one
       C mcs_mutex_unlock two                      |      1   1   1   0
       A mcs_mutex_lock one
       A condvarRequest condvar one Mutex          |      3   3  19   0
       A poll it                                   |      4   2   2   0
       B mcs_mutex_lock one
       B mcs_condvar_wait_for condvar one Infinity
       A cancel it                                 |     13  10  19   1
       D mcs_condvar_notify_one condvar            |     16   5  26   1
       B mcs_mutex_unlock one`,
    ),
    priceList(
      "a holder runs the sections behind it, up to its limit, and wakes each owner once",
      `A mcs_fifo_lock fifo
       B mcs_fifo_run fifo 0 0 |      2   4  10   0
       C mcs_fifo_run fifo 0 0 |      2   4  10   0
       D mcs_fifo_run fifo 0 0 |      2   4  10   0
       A mcs_fifo_unlock fifo  |  17-17  17  73   3`,
    ),
    priceList(
      "a thread watches a lock for a rush when it meets another, unless it holds a second lock",
      `A mcs_mutex_lock one
       B mcs_mutex_lock one   |  59-59  11  51   0
       A mcs_mutex_unlock one
       A mcs_mutex_lock two
       A mcs_mutex_lock one   |  54-54  11  51   0
       B mcs_mutex_unlock one
       A mcs_mutex_unlock two
       A mcs_mutex_unlock one`,
      WATCHING,
    ),
    priceList(
      "a thread with many locks finds each at once",
      `A mcs_fifo_lock one
       A mcs_fifo_lock two
       A mcs_fifo_lock three            |      1   1  26   0
       A mcs_rwlock_read_lock four      |      2   2  20   0
       B mcs_rwlock_write_try_lock five |     17   1   4   0
       A mcs_fifo_run fifo 0 0          |      4   2  50   0
       A mcs_rwlock_read_unlock four    |      0   2  14   0
       B mcs_rwlock_write_unlock five
       B mcs_rwlock_write_try_lock five |     10   1   4   0
       B request five Write 0           |      3   3  16   0
       B cancel it                      |      7   4  17   0
       B mcs_rwlock_write_unlock five
       A mcs_fifo_unlock three          |      3   1  20   0
       A mcs_fifo_lock three            |      1   1  26   0
       A mcs_fifo_unlock three
       A mcs_fifo_unlock one
       A mcs_fifo_unlock two`,
      { spareNodes: 3 },
    ),
  ];
}
