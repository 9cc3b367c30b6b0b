// The benchmark's workload. It is built with the preset and loaded by `Runtime.create`, like any user's.

export { contend } from "./locks";
export { exercise } from "./primitives";
