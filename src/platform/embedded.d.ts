// scripts/build-node.mjs writes this module. In the worker's own script, both are empty.

/** core.wasm, in base 64. */
export declare const CORE: string;
/** See `Embedded.workerSource`. */
export declare const WORKER_SOURCE: string;
