// What the host gives every instance.

declare module "mcs";

/** This thread's record. The core and the workload get the same one, and so one identity. */
export declare const thread: usize;

/** Tells this module's function table from any other's. */
export declare const moduleId: u32;

/** Milliseconds on a clock that does not go back. Only timed waits and the profile read it. */
export declare function now(): f64;

/** Throws the error that a negative `Status` stands for. */
export declare function fail(status: i32, address: usize, detail: usize): void;

/** Makes the memory at least this many pages long if it may, and returns its size in pages. */
export declare function reach(pages: u32): u32;

/** Calls `serve(node)`, whose table index is given, and catches a trap. Returns a `Node.Failure`. */
export declare function guard(node: usize, serve: u32): usize;

/** Calls a function of the workload's table. Only core.wasm, which has no table, needs it. */
export declare function section(index: u32, argument: usize): void;
