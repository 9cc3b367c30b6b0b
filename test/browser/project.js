// Makes a user's project, once for all the browser tests: site/, a workload, and the packed package in node_modules.

import { execFileSync } from "node:child_process";
import { cp, mkdir, mkdtemp, readdir, readFile, realpath, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { compileWorkload, ROOT } from "../../scripts/compile.mjs";

export default async function setup({ provide }) {
  const project = await realpath(await mkdtemp(join(tmpdir(), "mcs-wasm-browser-")));
  const installed = join(project, "node_modules/mcs-wasm");
  await mkdir(installed, { recursive: true });
  execFileSync("npm", ["pack", "--ignore-scripts", "--silent", "--pack-destination", project], { cwd: ROOT });
  const tarball = (await readdir(project)).find((name) => name.endsWith(".tgz"));
  // None of the package's dependencies is installed, since a page must need none.
  execFileSync("tar", ["-xzf", join(project, tarball), "-C", installed, "--strip-components=1"]);
  await cp(join(import.meta.dirname, "site"), project, { recursive: true });
  for (const name of ["probes.js", "probe-helper.js"]) {
    const source = await readFile(join(project, name), "utf8");
    const plain = source
      .replace(/(?<=\} from |await import\()"mcs-wasm"/g, '"./library.js"')
      .replace("./probe-", "./plain-probe-");
    await writeFile(join(project, `plain-${name}`), plain);
  }
  await writeFile(join(project, "package.json"), JSON.stringify({ private: true, type: "module" }));
  await writeFile(
    join(project, "workload.wasm"),
    await compileWorkload(join(import.meta.dirname, "assembly/workload.ts")),
  );
  provide("project", project);
  return () => rm(project, { recursive: true, force: true });
}
