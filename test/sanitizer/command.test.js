// What JS orders, and the command's verdicts.

import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import loadWabt from "wabt";
import { expectSilence, local, onlyFinding, sanitize, sanitizeText, scratch } from "./support.js";

const wabt = await loadWabt();

function saved(name, contents) {
  writeFileSync(join(scratch, name), contents);
  return join(scratch, name);
}

const assembled = (name, text) =>
  saved(name, wabt.parseWat(name, text, { threads: true, memory64: true }).toBinary({}).buffer);

const WRITE = '(func (export "write") (i32.store (i32.const 8) (i32.const 1)))';
const writer = assembled("writer.wasm", `(module (import "env" "memory" (memory 1 1 shared)) ${WRITE})`);

/** A script that instantiates a module with no imports, writes, and goes on with `more`. */
const running = (name, wasm, more = "") =>
  saved(
    `${name}.cjs`,
    `WebAssembly.instantiate(require("fs").readFileSync(${JSON.stringify(wasm)})).then(({ module, instance }) => {
      instance.exports.write();
      ${more}
    });`,
  );
const ownMemory = assembled("own.wasm", `(module (memory (export "memory") 1 1 shared) ${WRITE})`);

test.each(["message", "port", "broadcast", "exit", "buffer", "memory"])(
  "JS orders two writes by: %s",
  async (way) => {
    const { watched } = await expectSilence(local("fixtures/ordering.js"), writer, way);
    expect(watched).toMatchObject({ modules: 1, threads: 2 });
  },
);

test("a message orders only what came before it was sent", async () => {
  expect(await onlyFinding(local("fixtures/ordering.js"), writer, "none")).toMatchObject({
    kind: "race",
    address: 8,
  });
});

test("the program gets its arguments, and sees its module as it is", async () => {
  const show =
    "console.log(process.argv.slice(2), WebAssembly.Module.imports(module), Object.keys(instance.exports))";
  const { stderr, watched } = await expectSilence(running("own", ownMemory, show), "--json", "--runs");
  expect(stderr).toBe("[ '--json', '--runs' ] [] [ 'memory', 'write' ]\n");
  expect(watched).toEqual({ modules: 1, threads: 1, accesses: 1 });
});

test.each([
  [
    "nothing is shared",
    () => running("plain", assembled("plain.wasm", `(module (memory 1) ${WRITE})`)),
    /Nothing was instrumented/,
  ],
  ["the program fails", () => running("failing", ownMemory, "process.exit(3)"), /exited with status 3/],
  [
    "a limit is passed",
    () => running("many", ownMemory, "for (let n = 0; n < 200; n++) new WebAssembly.Instance(module);"),
    /more than 127 shared memories/,
  ],
])("there is no verdict if %s", async (_, script, problem) => {
  expect(await sanitize(script())).toMatchObject({
    status: 2,
    verdict: "no verdict",
    problems: [expect.stringMatching(problem)],
  });
});

test("a module that cannot be read is never clean, even beside one that can", async () => {
  const wide = assembled("wide.wasm", "(module (memory i64 1 1 shared))");
  const more = `require("v8").setFlagsFromString("--experimental-wasm-memory64");
    new WebAssembly.Module(require("fs").readFileSync(${JSON.stringify(wide)}))`;
  expect(await sanitize(running("wide", ownMemory, more))).toMatchObject({
    status: 2,
    problems: [expect.stringMatching(/was not watched: it has a 64-bit memory/)],
  });
});

test.each([
  [["missing.js"], /There is no script missing\.js/],
  [[writer], /Name the Node script/],
  [["--runs", "0", "x.js"], /--runs/],
  [[], /missing required argument/],
])("bad usage is refused: %j", async (args, message) => {
  expect(await sanitizeText(...args)).toMatchObject({
    status: 2,
    stdout: "",
    stderr: expect.stringMatching(message),
  });
});
