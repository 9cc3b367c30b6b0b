import { spawnSync } from "node:child_process";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const include = join(dirname(createRequire(import.meta.url).resolve("mcs-wasm/package.json")), "include");
const compiler = process.env.CLANG ?? "clang";
const { error, status } = spawnSync(
  compiler,
  [
    ...["--target=wasm32", "-O2", "-nostdlib", "-matomics", "-mbulk-memory", "-mmutable-globals"],
    "-Wl,--no-entry,--import-memory,--shared-memory,--max-memory=2147483648",
    "-Wl,--export=__stack_pointer,--export=__heap_base",
    ...["-I", include, "histogram.c", "-o", "histogram.wasm"],
  ],
  { stdio: "inherit" },
);
if (error) console.error(`Could not run ${compiler}: ${error.message}. Install clang and lld, or set CLANG.`);
process.exitCode = status ?? 1;
