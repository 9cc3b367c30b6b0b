// mcs-wasm/worker: what runs in each worker that the library starts, a pool's or a watchdog.

import * as library from "./index.js";
import { platform } from "./platform/current.js";
import { serve } from "./pool/serve.js";
import { joinAsWorker } from "./runtime.js";
import { keepWatch } from "./thread/watchdog.js";

// biome-ignore lint/suspicious/noExplicitAny: one link carries the messages of both, and each heeds its own
const parent = platform.parent<any, any>();
if (parent) {
  serve(parent, { library, join: (handle, onRecord) => joinAsWorker(handle, { onRecord, library }) });
  keepWatch(parent);
}
