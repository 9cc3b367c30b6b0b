// Packs the build, and installs the tarball in an empty folder that the tests share.

import { mkdir, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ROOT, run } from "./shell.js";

export default async function setup({ provide }) {
  const scratch = await mkdtemp(join(tmpdir(), "mcs-wasm-installed-"));
  const tidy = () => rm(scratch, { recursive: true, force: true });
  try {
    // Packing runs `prepare`, so this builds too.
    const name = (await run(ROOT, "npm", "pack", "--pack-destination", scratch)).trim().split("\n").at(-1);
    const [tarball, project] = [join(scratch, name), join(scratch, "project")];
    await mkdir(project);
    await writeFile(join(project, "package.json"), '{ "private": true, "type": "module" }');
    await run(project, "npm", "install", tarball, "assemblyscript");
    provide("paths", { scratch, tarball, project });
  } catch (error) {
    await tidy();
    throw error;
  }
  return tidy;
}
