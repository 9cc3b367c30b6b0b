// `mcs-wasm flags` from the installed package, in the ways that builds use it.

import { cp, readFile, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { EMSCRIPTEN_ENV, NODE_FLAGS } from "../launch/emscripten.mjs";
import { emptyFolder, project, run } from "./support.js";

const installed = join(project, "node_modules/mcs-wasm");
const shell = (folder, script) =>
  run(folder, "sh", "-ec", `export NODE_PATH='${EMSCRIPTEN_ENV.NODE_PATH}'\n${script}`);

test("the example builds with CMake, as its README says", async () => {
  const folder = join(project, "emscripten");
  await cp(join(installed, "examples/emscripten"), folder, { recursive: true });
  const [, script] = (await readFile(join(folder, "README.md"), "utf8")).match(
    /```sh\nnpm install.*\n([\s\S]*?)```/,
  );
  expect(await shell(folder, script)).toContain("match a single thread's");
  expect(await readFile(join(folder, "build/index.wasm"), "latin1")).toContain("mcs-wasm: ");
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
    node ${NODE_FLAGS.join(" ")} app.js && echo "$flags"`;
  expect(await shell(folder, script)).toMatch(/^-pthread -I\/\S+ -L\/\S+ -lmcs \S+\n$/);
});

test("without Emscripten it says what to do, and prints no flags", async () => {
  await expect(shell(project, "EMCC=/no/such/emcc npx --no mcs-wasm flags")).rejects.toMatchObject({
    status: 2,
    message: expect.stringMatching(/emcc was not found\. Put Emscripten on the PATH.*\n+$/),
  });
});
