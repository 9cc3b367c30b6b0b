// The platform of the build for browsers.

import { browserPlatform } from "./browser.js";
import type { Platform } from "./types.js";

/** @internal */
export const platform: Platform = browserPlatform(IMPORT_MODULE, PACKED_CORE, LIBRARY_SOURCE);
