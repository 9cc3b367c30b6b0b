// Timers that do not depend on the platform's own.

import type { Cancel, Platform } from "./types.js";

/** For when fake timers were there before the library was. They leave `Atomics.waitAsync` alone. */
export function afterByAtomics(milliseconds: number, task: () => void): Cancel {
  const word = new Int32Array(new SharedArrayBuffer(4));
  Promise.resolve(Atomics.waitAsync(word, 0, 0, Math.max(milliseconds, 1)).value).then(
    () => word[0] || task(),
  );
  return () => {
    word[0] = 1;
    Atomics.notify(word, 0);
  };
}

const LONGEST_TIMER = 2 ** 31 - 1;

/** Runs `task` no sooner than that. Timers can fire early, and cannot be set as far ahead as a caller may ask. */
export function notBefore(platform: Platform, milliseconds: number, task: () => void): Cancel {
  const deadline = platform.now() + milliseconds;
  const arm = (): Cancel =>
    platform.after(Math.min(Math.max(0, deadline - platform.now()), LONGEST_TIMER), () => {
      if (platform.now() < deadline) cancel = arm();
      else task();
    });
  let cancel = arm();
  return () => cancel();
}

export function every(platform: Platform, milliseconds: number, task: () => void, idle?: boolean): Cancel {
  const round = (): void => {
    cancel = platform.after(milliseconds, round, idle);
    task();
  };
  let cancel = platform.after(milliseconds, round, idle);
  return () => cancel();
}
