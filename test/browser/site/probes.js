// What a module can find out about the worker that it runs in. It looks like imports in many places that are none.

import/* the library */{ Mutex } from "mcs-wasm";
import { isLock } from './probe-helper.js';

// from "./comment.js"
const lookalikes = [
  'from "./in.csv"',
  `import { Mutex } from 'mcs-wasm' ${"import('./x.js')"}`,
  /import "mcs-wasm"['"`]/.source,
  { import: (name) => name }.import("./y.js"),
  new (class { import(name) { return name; } })().import("./z.js"),
];

export const surroundings = async () => ({
  lookalikes,
  url: new URL(import.meta.url).pathname,
  beside: import.meta.resolve("./common.js"),
  later: Object.keys(await import(`./${"imports"}.js`)),
  isOneLibrary: isLock(Mutex) && (await import("mcs-wasm")).Mutex === Mutex,
  globals: Object.getOwnPropertyNames(globalThis).sort(),
  frame: new Error().stack.includes("probes.js"),
});
