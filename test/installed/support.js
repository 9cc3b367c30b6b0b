import { mkdtemp, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { inject } from "vitest";

export { ROOT, run } from "./shell.js";

/** `project` has the tarball and the compiler installed, and nothing else. */
export const { scratch, tarball, project } = inject("paths");

export const FIXTURES = fileURLToPath(new URL("fixtures", import.meta.url));

export const emptyFolder = (parent = scratch) => mkdtemp(join(parent, "folder-"));

export async function emptyProject() {
  const folder = await emptyFolder();
  await writeFile(join(folder, "package.json"), '{ "private": true, "type": "module" }');
  return folder;
}
