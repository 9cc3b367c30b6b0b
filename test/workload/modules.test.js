// Which modules and builds are accepted, and in which forms.

import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import loadWabt from "wabt";
import { createRuntime, sharedWords } from "../support/runtime.js";
import { build, buildStock, failure, MIB, start } from "./support.js";

const wabt = await loadWabt();
const wat = (body) => wabt.parseWat("test.wat", `(module ${body})`, { threads: true }).toBinary({}).buffer;
const MEMORY = '(import "env" "memory" (memory 2 32768 shared))';
const PRESET = '"extends": "mcs-wasm/asconfig"';

const expectRefusal = (wasm, message, options) =>
  expect(createRuntime({ wasm, ...options })).rejects.toMatchObject(failure("ERR_BAD_MODULE", message));

describe("the wasm option", () => {
  let bytes;
  beforeAll(async () => {
    bytes = await build("minimal");
  });

  async function serve() {
    const server = createServer((request, response) =>
      request.url === "/a.wasm" ? response.end(bytes) : response.writeHead(404).end(),
    );
    await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
    onTestFinished(() => server.close().closeAllConnections());
    return `http://127.0.0.1:${server.address().port}`;
  }

  test("takes paths, URLs, responses, bytes and modules", async () => {
    const folder = await mkdtemp(join(tmpdir(), "mcs-wasm "));
    onTestFinished(() => rm(folder, { recursive: true }));
    const path = join(folder, "a #1.wasm");
    await writeFile(path, bytes);
    const url = `${await serve()}/a.wasm`;
    const padded = Buffer.concat([Buffer.alloc(3), bytes]);
    for (const wasm of [
      path,
      relative(".", path),
      pathToFileURL(path),
      pathToFileURL(path).href,
      url,
      new URL(url),
      new Response(bytes),
      fetch(url),
      bytes.slice().buffer,
      padded.subarray(3),
      new DataView(padded.buffer, padded.byteOffset + 3, bytes.length),
      new WebAssembly.Module(bytes),
    ])
      expect((await createRuntime({ wasm })).exports.join(3)).toBe("n3");
  });

  test("says why it could not be read", async () => {
    await expectRefusal("missing.wasm", "missing.wasm.*ENOENT");
    await expectRefusal(`${await serve()}/missing.wasm`, "HTTP status 404");
    await expectRefusal(Buffer.from("<!doctype html>"), "not a WebAssembly module");
    await expectRefusal(bytes.subarray(0, 100), "not a WebAssembly module");
    await expect(createRuntime({ wasm: 5 })).rejects.toMatchObject(failure("ERR_BAD_ARGUMENT", "a path"));
  });
});

describe("an AssemblyScript build", () => {
  test.each([
    ["its own memory", "-O0"],
    ["an imported memory", "--importMemory"],
    ["a shared memory", "--importMemory --sharedMemory --maximumMemory 4096 --enable threads"],
  ])("with %s and no preset is told the line to add", async (_, flags) => {
    const bytes = await buildStock("minimal", flags);
    await expectRefusal(bytes, PRESET);
    await expectRefusal(new WebAssembly.Module(bytes), PRESET);
  });

  test.each([
    ["runtime", { runtime: "stub" }],
    ["runtime", { runtime: "minimal", stackSize: 65536 }],
    ["noExportMemory", { noExportMemory: true }],
    ["exportRuntime", { exportRuntime: false }],
  ])("that overrides %s fails and names it", async (name, options) => {
    const config = { extends: "mcs-wasm/asconfig", options };
    await expect(build("minimal", { config })).rejects.toThrow(`"${name}"`);
  });

  test("works with the settings that asinit writes", async () => {
    const targets = { release: { textFile: "out.wat", sourceMap: true, optimizeLevel: 3, converge: false } };
    const config = { extends: "mcs-wasm/asconfig", targets, options: { bindings: "esm" } };
    const { pool } = await start(await build("minimal", { config, mayWarn: true }), 1);
    expect(await pool.run("join", 3)).toBe("n3");
  });
});

describe("a module from another toolchain", () => {
  const STACK = '(global $sp (export "__stack_pointer") (mut i32) (i32.const 70000))';
  const HEAP = '(global (export "__heap_base") i32 (i32.const 70000))';

  test("calls the core through its imports", async () => {
    const wasm = wat(`${MEMORY}
      (import "mcs" "mcs_worker_index" (func $index (result i32)))
      (func (export "index") (result i32) call $index)`);
    const { pool } = await start(wasm, 2);
    expect(await pool.runAll("index")).toEqual([0, 1]);
  });

  test("is not given an array in place of an address without a word", async () => {
    const wasm = wat(`${MEMORY} (func (export "first") (param i32) (result i32) (i32.load (local.get 0)))`);
    const runtime = await createRuntime({ wasm });
    const warn = vi.spyOn(console, "warn").mockReturnValue();
    onTestFinished(() => warn.mockRestore());
    const items = runtime.array(Int32Array, [7, 8]);
    expect([runtime.exports.first(items.byteOffset), warn.mock.calls]).toEqual([7, []]);
    for (const _ of [1, 2]) runtime.exports.first(items);
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/"first".*byteOffset/)]]);
  });

  test("gets a stack on each thread, as large as it was linked with", async () => {
    const wasm = wat(`(import "env" "memory" (memory 32 32768 shared))
      (global $sp (export "__stack_pointer") (mut i32) (i32.const ${1024 + MIB}))
      (global (export "__data_end") i32 (i32.const 1024))
      (global (export "__stack_low") i32 (i32.const 1024))
      (func (export "stack") (result i32) global.get $sp)`);
    const { pool } = await start(wasm, 2);
    const [first, second] = await pool.runAll("stack");
    expect(Math.abs(first - second)).toBeGreaterThanOrEqual(MIB);
    expect(Math.min(first, second)).toBeGreaterThanOrEqual(3 * MIB);
  });

  test.each(["_initialize", "__wasm_call_ctors"])("has its %s run once", async (name) => {
    const wasm = wat(`${MEMORY}
      (func (export "${name}") (drop (i32.atomic.rmw.add (i32.const 16) (i32.const 1))))
      (func (export "runs") (result i32) (i32.load (i32.const 16)))`);
    const { pool } = await start(wasm, 2);
    expect(await pool.runAll("runs")).toEqual([1, 1]);
  });

  test("keeps its static data apart from the heap", async () => {
    for (const wasm of [wat(MEMORY + STACK + HEAP), new WebAssembly.Module(wat(MEMORY + STACK + HEAP))]) {
      const runtime = await createRuntime({ wasm });
      expect(sharedWords(runtime, 1).byteOffset).toBeGreaterThan(70000);
      expect(new Uint8Array(runtime.memory.buffer, 0, 70000).some(Boolean)).toBe(false);
    }
  });

  test("is refused if threads would corrupt it, with the flag to add", async () => {
    await expectRefusal(wat("(memory 1)"), "--import-memory");
    await expectRefusal(wat('(import "env" "memory" (memory 1 2))'), "--shared-memory");
    await expectRefusal(wat(`${MEMORY + STACK} (data (i32.const 8) "x")`), "--shared-memory");
    await expectRefusal(wat(`${MEMORY} (global (mut i32) (i32.const 8))`), "--export=__stack_pointer");
    await expectRefusal(new WebAssembly.Module(wat(MEMORY + STACK)), "--export=__heap_base");
    await expectRefusal(wat('(import "env" "memory" (memory 1 2 shared))'), "--max-memory");
  });

  test("is refused if another version of the preset built it", async () => {
    const section = Buffer.from('\x08mcs-wasm{"version":0}');
    await expectRefusal(
      Buffer.concat([wat(MEMORY), Buffer.of(0, section.length), section]),
      "Build it again",
    );
  });
});
