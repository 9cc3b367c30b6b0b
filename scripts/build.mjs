// Builds dist/.

import { execFileSync } from "node:child_process";
import { chmod, rm, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import { buildBrowser } from "./build-browser.mjs";
import { buildPage } from "./build-page.mjs";
import { compileCore, compileWorkload, ROOT } from "./compile.mjs";

const DIST = join(ROOT, "dist");

await rm(DIST, { recursive: true, force: true });
const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
execFileSync(process.execPath, [tsc, "--project", ROOT], { stdio: "inherit" });
const core = await compileCore();
await writeFile(join(DIST, "core.wasm"), core);
await buildBrowser(DIST, core);
await writeFile(join(DIST, "bench/bench.wasm"), await compileWorkload(join(ROOT, "bench/assembly/index.ts")));
await buildPage(DIST);
await chmod(join(DIST, "src/cli/main.js"), 0o755);
