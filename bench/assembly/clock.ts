// Imports, from bench/imports.ts.

/** Milliseconds since this thread's `origin`. */
export declare function now(): f64;
export declare function origin(): f64;
