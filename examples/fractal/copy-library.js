// The library is one file, so a page needs no bundler.

import { copyFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";

const manifest = createRequire(import.meta.url).resolve("mcs-wasm/package.json");
copyFileSync(join(manifest, "../dist/browser.js"), new URL("build/mcs-wasm.js", import.meta.url));
