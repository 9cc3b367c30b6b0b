// mcs-wasm/assembly: what a workload imports.

export { Shared } from "./memory/array";
export { alloc, free } from "./memory/shared";
export { Barrier } from "./primitives/barrier";
export { Condvar } from "./primitives/condvar";
export { McsLock } from "./primitives/mcs-lock";
export { Mutex } from "./primitives/mutex";
export { Once } from "./primitives/once";
export { RwLock } from "./primitives/rwlock";
export { Semaphore } from "./primitives/semaphore";
export { team } from "./primitives/team";
export { poolSize, workerIndex } from "./threads/records";
