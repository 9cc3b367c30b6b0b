// `mcs-wasm flags` from the installed package, in the ways that builds use it.

import { cp, mkdir, readFile, symlink, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { EMSCRIPTEN_ENV, NODE_FLAGS } from "../launch/emscripten.mjs";
import { emptyFolder, project, run } from "./support.js";

const installed = join(project, "node_modules/mcs-wasm");
const ENVIRONMENT = `export NODE_PATH='${EMSCRIPTEN_ENV.NODE_PATH}' NODE_OPTIONS='${NODE_FLAGS.join(" ")}'`;
const shell = (folder, script) => run(folder, "sh", "-ec", `${ENVIRONMENT}\n${script}`);

test("the example builds with CMake, as its README says", async () => {
  const folder = join(project, "emscripten");
  await cp(join(installed, "examples/emscripten"), folder, { recursive: true });
  const [, script] = (await readFile(join(folder, "README.md"), "utf8")).match(
    /```sh\nnpm install.*\n([\s\S]*?)```/,
  );
  await mkdir(join(folder, "node_modules"));
  await symlink(installed, join(folder, "node_modules/mcs-wasm"));
  expect(await shell(folder, script)).toMatch(/condvars run on them[\s\S]*match a single thread's/);
});

test("the CMake targets reach a C program, through a library too", async () => {
  const folder = await emptyFolder(project);
  const files = {
    "CMakeLists.txt": `cmake_minimum_required(VERSION 3.19)
      project(app C)
      find_package(mcs-wasm REQUIRED)
      find_package(mcs-wasm REQUIRED)
      add_library(work STATIC work.c)
      target_link_libraries(work PRIVATE mcs-wasm::mcs)
      add_executable(named main.c)
      target_link_libraries(named work)
      add_executable(both main.c)
      target_link_libraries(both work mcs-wasm::pthread)`,
    "work.c":
      "#include <mcs.h>\nstatic mcs_mutex_t lock;\nint work(void) { return !mcs_mutex_try_lock(&lock); }\n",
    "main.c": "int work(void);\nint main(void) { return work(); }\n",
  };
  for (const [name, text] of Object.entries(files)) await writeFile(join(folder, name), text);
  const script = `
    emcmake cmake -B build -Dmcs-wasm_DIR='${installed}/cmake' && cmake --build build
    for name in named both; do npx --no mcs-wasm flags --check build/$name.wasm; done`;
  expect(await shell(folder, script)).toMatch(/named.wasm .* are Emscripten's.\n.*both.wasm .* run on them/);
});

test("the same flags compile strict C, and then link it, without a warning", async () => {
  const folder = await emptyFolder(project);
  await writeFile(
    join(folder, "app.c"),
    "#include <mcs.h>\nstatic mcs_mutex_t lock;\nint main(void) { return !mcs_mutex_try_lock(&lock); }\n",
  );
  const script = `
    flags=$(npx --no mcs-wasm flags)
    emcc -std=c99 -pedantic -Wall -Wextra -Werror -c app.c $flags
    emcc -Werror -sEXIT_RUNTIME $flags app.o -o app.js
    echo '{}' > package.json
    node app.js && echo "$flags"`;
  expect(await shell(folder, script)).toMatch(/^-pthread -I\/\S+ -L\/\S+ -lmcs (-lmcs\.js )?\S+\n$/);
});

test("without Emscripten it says what to do, and prints no flags", async () => {
  await expect(shell(project, "EMCC=/no/such/emcc npx --no mcs-wasm flags")).rejects.toMatchObject({
    status: 2,
    message: expect.stringMatching(/emcc was not found\. Put Emscripten on the PATH.*\n+$/),
  });
});
