// `mcs-wasm flags`.

import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { INCLUDE, libraryFolder } from "./static-library.js";
import { EXIT, print, UsageError } from "./terminal.js";

/** native/join.c and native/pthread-mutex.c leave these in the program's data, where stripping spares them. */
const MARKS = { named: "mcs-wasm: linked with mcs.h", pthread: "mcs-wasm: linked with --pthread" };

async function checkProgram(file: string, wantsPthread: boolean): Promise<number> {
  const binary = await readFile(file);
  if (binary.toString("latin1", 0, 4) !== "\0asm")
    throw new UsageError(`${file} is no WebAssembly module. Name the program's .wasm file.`);
  if (binary.includes(MARKS.pthread)) {
    print(`${file} has the locks of mcs-wasm, and its pthread mutexes and condvars run on them.`);
    return EXIT.fine;
  }
  if (binary.includes(MARKS.named)) {
    print(`${file} has the locks of mcs.h, but its pthread mutexes and condvars are Emscripten's.`);
    return wantsPthread ? EXIT.failed : EXIT.fine;
  }
  print(`${file} does not have the locks of mcs-wasm.`);
  return EXIT.failed;
}

export async function flags({
  pthread = false,
  check,
}: {
  pthread?: boolean;
  check?: string;
}): Promise<number> {
  if (check !== undefined) return checkProgram(check, pthread);
  const folder = await libraryFolder();
  const words = [
    "-pthread",
    `-I${INCLUDE}`,
    `-L${folder}`,
    pthread ? "-lmcs-pthread" : "-lmcs",
    // A command that only compiles would fail on --js-library.
    ...(existsSync(join(folder, "libmcs.js")) ? ["-lmcs.js"] : []),
    // The same flags serve a command that only compiles.
    "-Wno-unused-command-line-argument",
  ];
  // A shell's $(...) cannot carry a space, but `eval`, make and CMake read the quotes.
  print(words.map((word) => (/\s/.test(word) ? `"${word}"` : word)).join(" "));
  return EXIT.fine;
}
