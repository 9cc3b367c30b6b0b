// The benchmark's workload. It is built with the preset and loaded by `Runtime.create`, like any user's.

export { contend } from "./locks";
// For `mcs-wasm simulate`.
export { futexLock, futexUnlock, tasLock, tasUnlock, ticketLock, ticketUnlock } from "./peers";
export { auditProgram, runProgram } from "./programs";
