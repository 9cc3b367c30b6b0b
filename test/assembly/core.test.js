import { readFileSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { call, note } from "../../dist/src/checker/engine/actions.js";
import { decode, toText } from "../../dist/src/checker/engine/decode.js";
import { search } from "../../dist/src/checker/engine/search.js";
import { Rig } from "../../dist/src/checker/scenarios/rig.js";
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

test.each([
  ["mcs_fifo", ["xchg", "cmpxchg"]],
  ["mcs_mutex", ["cmpxchg", "cmpxchg"]],
])(
  "an uncontended %s lock and unlock writes atomically twice and calls no import",
  async (prefix, expected) => {
    const rig = new Rig(await decode(core), 1);
    const lock = rig.queue("lock");
    let writes;
    rig.watch({
      properties: [],
      onAccess: (_thread, { atomic, op }) => atomic && op !== "load" && writes.push(op),
    });
    const model = rig.model([
      [
        function* () {
          yield note(() => {
            writes = [];
          });
          yield call(`${prefix}_lock`, lock);
          yield call(`${prefix}_unlock`, lock);
        },
      ],
    ]);
    // With only its globals left, a call of any import would be refused.
    const { imports } = model.threads[0];
    for (const name of Object.keys(imports)) if (typeof imports[name] === "function") delete imports[name];
    expect(search(model, { limits: { states: 100, bytes: 1e9 } }).verdict).toBe("holds");
    expect(writes).toEqual(expected);
  },
);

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
