;; The small loops that costs.mjs times. Word 0 says whose turn it is, and the lines from 4096 are data.
(module
  (import "env" "memory" (memory 1 1 shared))
  (import "env" "now" (func $now (result f64)))

  ;; Six operations, each of which needs the last.
  (func (export "cycle") (param $n i32) (result i32) (local $x i32)
    (local.set $x (local.get $n))
    (loop $again
      (local.set $x (i32.xor (local.get $x) (i32.shl (local.get $x) (i32.const 13))))
      (local.set $x (i32.xor (local.get $x) (i32.shr_u (local.get $x) (i32.const 17))))
      (local.set $x (i32.xor (local.get $x) (i32.shl (local.get $x) (i32.const 5))))
      (br_if $again (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
    (local.get $x))

  (func (export "atomic") (param $n i32)
    (loop $again
      (drop (i32.atomic.rmw.cmpxchg (i32.const 512) (i32.const 0) (i32.const 0)))
      (br_if $again (local.tee $n (i32.sub (local.get $n) (i32.const 1))))))

  (func (export "emptyNotify") (param $n i32)
    (loop $again
      (drop (memory.atomic.notify (i32.const 512) (i32.const 1)))
      (br_if $again (local.tee $n (i32.sub (local.get $n) (i32.const 1))))))

  (func (export "clockReading") (param $n i32)
    (loop $again
      (drop (call $now))
      (br_if $again (local.tee $n (i32.sub (local.get $n) (i32.const 1))))))

  ;; Two threads take turns, awake. In each, one increments this many lines.
  (func (export "spin") (param $n i32) (param $me i32) (param $lines i32) (local $at i32)
    (loop $again
      (loop $wait (br_if $wait (i32.ne (i32.atomic.load (i32.const 0)) (local.get $me))))
      (local.set $at (i32.shl (local.get $lines) (i32.const 6)))
      (block $done
        (loop $line
          (br_if $done (i32.eqz (local.get $at)))
          (i32.store offset=4096 (local.get $at) (i32.add (i32.load offset=4096 (local.get $at)) (i32.const 1)))
          (local.set $at (i32.sub (local.get $at) (i32.const 64)))
          (br $line)))
      (i32.atomic.store (i32.const 0) (i32.eqz (local.get $me)))
      (br_if $again (local.tee $n (i32.sub (local.get $n) (i32.const 1))))))

  ;; The same, asleep. Each turn lasts $hold milliseconds, so that the other is asleep by its end. Returns the time spent notifying.
  (func (export "sleep") (param $n i32) (param $me i32) (param $hold f64) (result f64) (local $time f64) (local $spent f64)
    (loop $again
      (loop $wait
        (br_if $wait (i32.ne (i32.const 1) (memory.atomic.wait32 (i32.const 0) (i32.eqz (local.get $me)) (i64.const -1)))))
      (local.set $time (f64.add (call $now) (local.get $hold)))
      (loop $busy (br_if $busy (f64.lt (call $now) (local.get $time))))
      (i32.atomic.store (i32.const 0) (i32.eqz (local.get $me)))
      (drop (memory.atomic.notify (i32.const 0) (i32.const 1)))
      (local.set $spent (f64.add (local.get $spent) (f64.sub (call $now) (local.get $time))))
      (br_if $again (local.tee $n (i32.sub (local.get $n) (i32.const 1)))))
    (local.get $spent)))
