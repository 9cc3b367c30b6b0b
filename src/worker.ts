// mcs-wasm/worker: what runs in each worker that the library starts, a pool's or a watchdog.

import { platform } from "./platform/current.js";
import { serve } from "./pool/serve.js";

const parent = platform.parent();
if (parent) serve(parent);
