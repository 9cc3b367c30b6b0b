// The imports of bench/assembly/clock.ts, loaded on every worker.

export default {
  clock: {
    now: (): number => performance.now(),
    origin: (): number => performance.timeOrigin,
  },
};
