// The task of pool.mjs, as each pool calls it.

/** @type {(runtime: unknown, value: number) => number} */
export const echo = (_runtime, value) => value;

/** @type {(value: number) => number} */
export default (value) => value;
