// Builds dist/, unless it was built from these very sources. npm runs this before each `npx mcs-wasm` in a clone.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { chmod, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { createRequire } from "node:module";
import { join } from "node:path";
import { buildBrowser } from "./build-browser.mjs";
import { buildNative } from "./build-native.mjs";
import { buildNode } from "./build-node.mjs";
import { buildPage } from "./build-page.mjs";
import { buildSanitizer } from "./build-sanitizer.mjs";
import { compileCore, compileWorkload, ROOT } from "./compile.mjs";

const DIST = join(ROOT, "dist");
const STAMP = join(DIST, "sources.sha256");

/** @returns {Promise<string>} */
async function hashSources() {
  const paths = ["asconfig.json", "package.json", "package-lock.json", "tsconfig.json"];
  for (const folder of ["assembly", "bench", "scripts", "src", "www"]) {
    const entries = await readdir(join(ROOT, folder), { recursive: true });
    paths.push(...entries.map((entry) => join(folder, entry)));
  }
  const hash = createHash("sha256");
  // A folder has no contents to read, and an install from git may have no lockfile.
  for (const path of paths.sort()) hash.update(path).update(await readFile(join(ROOT, path)).catch(() => ""));
  return hash.digest("hex");
}

const sources = await hashSources();
if ((await readFile(STAMP, "utf8").catch(() => "")) !== sources) {
  await rm(DIST, { recursive: true, force: true });
  const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
  execFileSync(process.execPath, [tsc, "--project", ROOT], { stdio: "inherit" });
  const { binary: core, sourceMap } = await compileCore();
  await writeFile(join(DIST, "core.wasm.map"), sourceMap);
  await writeFile(join(DIST, "core.wasm"), core);
  await buildNode(DIST, core);
  await buildNative(DIST, core);
  await buildSanitizer(DIST);
  await buildBrowser(DIST, core);
  await writeFile(
    join(DIST, "bench/bench.wasm"),
    await compileWorkload(join(ROOT, "bench/assembly/index.ts")),
  );
  await buildPage(DIST);
  await chmod(join(DIST, "src/tools/cli/main.js"), 0o755);
  await writeFile(STAMP, sources);
}
