// Vitest's global set-up: compiles the workloads that several test files share.

import { mkdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { compileWorkload, ROOT } from "../../scripts/compile.mjs";

const BUILT = join(ROOT, "build");

export default async function buildFixtures() {
  await mkdir(BUILT, { recursive: true });
  await writeFile(
    join(BUILT, "locks.wasm"),
    await compileWorkload(join(ROOT, "test/fixtures/assembly/locks.ts")),
  );
}
