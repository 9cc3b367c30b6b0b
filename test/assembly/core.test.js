import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { toText } from "../../dist/src/tools/checker/engine/decode.js";
import { runScript } from "../support/runtime.js";

const core = readFileSync(new URL("../../dist/core.wasm", import.meta.url));
let text;
beforeAll(async () => {
  text = await toText(core, false);
});

test.each(["i32.atomic.rmw.xchg", "i32.atomic.rmw.cmpxchg", "memory.atomic.wait32", "memory.atomic.notify"])(
  "core.wasm has %s",
  (instruction) => {
    expect(text).toContain(instruction);
  },
);

test("core.wasm owns no address: it has no data, no start function and no table, and never grows the memory", () => {
  expect(text).not.toMatch(/^ {2}\((data|start|table|elem|memory)\b|memory\.grow/m);
  expect(text).toMatch(/\(import "env" "memory" \(memory \S+ 0 65536 shared\)/);
});

test("importing the library loads no checker, compiler, benchmark or command line", async () => {
  const hook = `export function load(url, context, next) { (${String((url) => process._rawDebug(url))})(url); return next(url, context); }`;
  const register = `import { register } from "node:module"; register(${JSON.stringify(`data:text/javascript,${encodeURIComponent(hook)}`)});`;
  const { stderr } = await runScript("", [
    "--import",
    `data:text/javascript,${encodeURIComponent(register)}`,
  ]);
  expect(stderr).toContain("dist/src/runtime.js");
  expect(stderr).not.toMatch(
    /checker|cli\/|dist\/bench|preset|wabt|commander|binaryen|node_modules\/assemblyscript/,
  );
});
