// The benchmark's loops. Each is compiled once for each lock, with that lock's fast path inlined.

import { McsLock, Mutex, workerIndex } from "mcs-wasm/assembly";
import { paperAcquire, paperRelease } from "mcs-wasm/assembly/paper";
import { now, origin } from "./clock";
import { drive, phaseOf, recordWait, seatOf, xorshift } from "./harness";
import { Arena, Contender, Hog, Limit, Mode, Phase, Seat } from "./layout";
import {
  futexLock,
  futexUnlock,
  plainLock,
  plainUnlock,
  tasLock,
  tasUnlock,
  ticketLock,
  ticketUnlock,
} from "./peers";

// The run's settings. Every thread has the same, so a delegated section may read them.
let lines = 0;
let steps = 0;
/** Added to this thread's clock to give the runner's. */
let skew: f64 = 0;

// Types that stand for the locks, so that the compiler specialises the loops.
class OurMutex {}
class OurMcs {}
class OurRun {}
class Paper {}
class Plain {}
class Futex {}
class Tas {}
class Ticket {}

class Use {
  @inline static lock<L>(lock: usize, seat: usize): void {
    if (idof<L>() == idof<OurMutex>()) changetype<Mutex>(lock).lock();
    else if (idof<L>() == idof<OurMcs>()) changetype<McsLock>(lock).lock();
    else if (idof<L>() == idof<Paper>()) inline.always(paperAcquire(lock, seat + Seat.Node));
    else if (idof<L>() == idof<Plain>()) inline.always(plainLock(lock, seat + Seat.Node));
    else if (idof<L>() == idof<Futex>()) inline.always(futexLock(lock));
    else if (idof<L>() == idof<Tas>()) inline.always(tasLock(lock, seat + Seat.Node));
    else inline.always(ticketLock(lock));
  }

  @inline static unlock<L>(lock: usize, seat: usize): void {
    if (idof<L>() == idof<OurMutex>()) changetype<Mutex>(lock).unlock();
    else if (idof<L>() == idof<OurMcs>()) changetype<McsLock>(lock).unlock();
    else if (idof<L>() == idof<Paper>()) inline.always(paperRelease(lock, seat + Seat.Node));
    else if (idof<L>() == idof<Plain>()) inline.always(plainUnlock(lock, seat + Seat.Node));
    else if (idof<L>() == idof<Futex>()) inline.always(futexUnlock(lock));
    else if (idof<L>() == idof<Tas>()) inline.always(tasUnlock(lock));
    else inline.always(ticketUnlock(lock));
  }

  /** One turn of `tight`, `short` or `long`. With `timed`, it returns when the wait ended. */
  @inline static turn<L>(arena: usize, seat: usize, timed: bool): f64 {
    let acquired: f64 = 0;
    if (idof<L>() == idof<OurRun>()) {
      changetype<McsLock>(arena + Arena.Lock).run(increment, arena);
      // The section may run on another thread, so here the wait ends when the call returns.
      if (timed) acquired = now();
    } else {
      Use.lock<L>(arena + Arena.Lock, seat);
      if (timed) acquired = now();
      inline.always(increment(arena));
      Use.unlock<L>(arena + Arena.Lock, seat);
    }
    return acquired;
  }
}

/** Plain loads and stores, so that a lock that lets two threads in loses counts. */
function increment(arena: usize): void {
  for (let line = arena, end = arena + lines * 64; line != end; line += 64) {
    store<u32>(line, load<u32>(line, Arena.Data) + 1, Arena.Data);
  }
}

function throughputBatch<L>(arena: usize, phase: Phase, most: i32): i32 {
  const seat = seatOf(arena);
  let state = load<u32>(seat, Seat.Sink);
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    Use.turn<L>(arena, seat, false);
    state = inline.always(xorshift(state, steps));
  }
  store<u32>(seat, state, Seat.Sink);
  return turns;
}

function waitsBatch<L>(arena: usize, phase: Phase, most: i32): i32 {
  const seat = seatOf(arena);
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    const asked = now();
    recordWait(arena, seat, Use.turn<L>(arena, seat, true) - asked);
    store<u32>(seat, xorshift(load<u32>(seat, Seat.Sink), steps), Seat.Sink);
  }
  return turns;
}

/** What a `hog` section is given, and where it leaves its times. It lies over the seat's node. */
enum Visit {
  Arena = 64,
  Hold = 72,
  Acquired = 80,
  Released = 88,
}

function visit(seat: usize): void {
  const acquired = now();
  increment(load<usize>(seat, Visit.Arena));
  let released = acquired;
  while (released - acquired < load<f64>(seat, Visit.Hold)) released = now();
  store<f64>(seat, acquired + skew, Visit.Acquired);
  store<f64>(seat, released + skew, Visit.Released);
}

function hogBatch<L>(arena: usize, phase: Phase, most: i32): i32 {
  const seat = seatOf(arena);
  const isHog = workerIndex() == 0;
  store<usize>(seat, arena, Visit.Arena);
  store<f64>(seat, isHog ? f64(Hog.HoldMicroseconds) / 1000 : 0, Visit.Hold);
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    const asked = now() + skew;
    if (idof<L>() == idof<OurRun>()) {
      changetype<McsLock>(arena + Arena.Lock).run(visit, seat);
    } else {
      Use.lock<L>(arena + Arena.Lock, seat);
      visit(seat);
      Use.unlock<L>(arena + Arena.Lock, seat);
    }
    recordWait(arena, seat, load<f64>(seat, Visit.Acquired) - asked);
    recordSpan(arena, seat, asked);
    if (!isHog) atomic.wait<i32>(arena + Arena.Phase, phase, i64(Hog.PauseMicroseconds) * 1000);
  }
  return turns;
}

function recordSpan(arena: usize, seat: usize, asked: f64): void {
  const count = load<i32>(seat, Seat.SpanCount);
  if (count == Limit.Spans || phaseOf(arena) == Phase.Warming) return;
  const span = seat + Seat.Spans + count * 24;
  store<f64>(span, asked);
  store<f64>(span + 8, load<f64>(seat, Visit.Acquired));
  store<f64>(span + 16, load<f64>(seat, Visit.Released));
  store<i32>(seat, count + 1, Seat.SpanCount);
}

function driveWith<L>(arena: usize, mode: Mode): void {
  if (mode == Mode.Throughput) drive(arena, (at, phase, most) => throughputBatch<L>(at, phase, most));
  else if (mode == Mode.Waits) drive(arena, (at, phase, most) => waitsBatch<L>(at, phase, most));
  else drive(arena, (at, phase, most) => hogBatch<L>(at, phase, most));
}

export function contend(
  arena: usize,
  contender: Contender,
  mode: Mode,
  inside: i32,
  outside: i32,
  runnerOrigin: f64,
): void {
  lines = inside;
  steps = outside;
  skew = origin() - runnerOrigin;
  if (contender == Contender.Mutex) driveWith<OurMutex>(arena, mode);
  else if (contender == Contender.Mcs) driveWith<OurMcs>(arena, mode);
  else if (contender == Contender.McsRun) driveWith<OurRun>(arena, mode);
  else if (contender == Contender.McsSpin) driveWith<Paper>(arena, mode);
  else if (contender == Contender.McsPlain) driveWith<Plain>(arena, mode);
  else if (contender == Contender.Futex) driveWith<Futex>(arena, mode);
  else if (contender == Contender.Tas) driveWith<Tas>(arena, mode);
  else driveWith<Ticket>(arena, mode);
}
