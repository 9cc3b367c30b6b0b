// mcs-wasm/assembly: what a workload imports.

export { Barrier, Condvar, McsLock, Mutex, Once, RwLock, Semaphore } from "./classes";
export { alloc, free, poolSize, workerIndex } from "./shared";
