import { Mutex } from "mcs-wasm";

export const isLock = (type) => type === Mutex;
