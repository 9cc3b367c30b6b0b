// The platform of the build for tools that do not say where the code will run, as Rollup and Jest's
// jsdom do not. It imports none of Node's modules, which would fail a bundler for browsers.

import { McsError } from "../errors/catalogue.js";
import { browserPlatform } from "./browser.js";
import type { Builtins } from "./node/builtins.js";
import { nodePlatform } from "./node/platform.js";
import type { Platform } from "./types.js";

/** Named in this way, bundlers do not put a stand-in in its place. */
const node: NodeJS.Process | undefined = Reflect.get(globalThis, "process");

function onNode(process: NodeJS.Process): Platform {
  if (!process.getBuiltinModule)
    throw new McsError(
      "ERR_BAD_ARGUMENT",
      'Before Node 20.16, add "node" to the export conditions of your bundler or test runner.',
    );
  const builtins = new Proxy({} as Builtins, { get: (_, name: string) => process.getBuiltinModule(name) });
  const base = nodePlatform(builtins, {
    core: () =>
      process
        .getBuiltinModule("zlib")
        .inflateSync(process.getBuiltinModule("buffer").Buffer.from(PACKED_CORE ?? "", "base64")),
    workerSource: LIBRARY_SOURCE ? `(${LIBRARY_SOURCE})(IMPORT)` : "",
    importModule: IMPORT_MODULE,
  });
  // Every copy of the library has the worker's code. Only the one that was started as a worker obeys.
  return LIBRARY_SOURCE ? { ...base, parent: () => undefined } : base;
}

/** @internal */
export const platform: Platform =
  node?.versions?.node && typeof Worker === "undefined"
    ? onNode(node)
    : browserPlatform(IMPORT_MODULE, PACKED_CORE, LIBRARY_SOURCE);
