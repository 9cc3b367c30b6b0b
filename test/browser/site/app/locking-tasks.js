import { Mutex } from "mcs-wasm";

export const report = (runtime) =>
  new Mutex(runtime).withLock(() => ({
    index: runtime.workerIndex,
    holder: runtime.inspect().locks.find(({ name }) => name === "app").holder.name,
  }));
