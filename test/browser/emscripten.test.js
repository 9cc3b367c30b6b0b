// An Emscripten program in a page, whose main thread may not wait.

import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { libraryFlags } from "../launch/emscripten.mjs";
import { build, casesOf, scratch } from "../native/support.js";
import { useBrowser, useServer } from "./support.js";

const PAGE = `<!doctype html>
<script>
  const lines = [];
  var ended = new Promise((resolve) => {
    const add = (line) => lines.push(line);
    const end = (status) => resolve({ status, lines: lines.filter((line) => !/Blocking on the main/.test(line)) });
    const [, name] = new URLSearchParams(location.search).values();
    window.Module = { arguments: [name], print: add, printErr: add, onExit: end, onAbort: end };
  });
  document.write('<script src="' + new URLSearchParams(location.search).get("program") + '.js"><' + "/script>");
</script>`;

const urlOf = useServer(scratch);
const open = useBrowser("chromium");

beforeAll(async () => {
  const flags = ["-O2", ...(await libraryFlags("--pthread"))];
  await writeFile(join(scratch, "index.html"), PAGE);
  await Promise.all([
    build("main-thread.cpp", "main-thread.js", ...flags),
    build("posix.c", "posix.js", ...flags),
  ]);
});

test.each([
  ...casesOf("main-thread.cpp").map((name) => ["main-thread", name]),
  ...["foreign_unlock", "deadlines", "cancel_wait", "destroy_woken", "c11"].map((name) => ["posix", name]),
])("%s: %s", async (program, name) => {
  const tab = await open(urlOf(`?program=${program}&case=${name}`));
  expect(await tab.evaluate("ended")).toEqual({ status: 0, lines: ["ok"] });
});
