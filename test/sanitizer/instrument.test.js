// An instrumented module computes what the original does, and tells the engine of each access.

import { expect, test } from "vitest";
import loadWabt from "wabt";
import { HOOK_NAMES, NAMESPACE } from "../../dist/src/tools/sanitizer/instrument/hooks.js";
import { instrument } from "../../dist/src/tools/sanitizer/instrument/module.js";
import { readOutline } from "../../dist/src/tools/sanitizer/instrument/outline.js";

const wabt = await loadWabt();
const FEATURES = { threads: true, exceptions: true, tail_call: true };
const assemble = (fields) =>
  wabt
    .parseWat("", `(module (import "env" "memory" (memory 1 1 shared)) ${fields})`, FEATURES)
    .toBinary({ write_debug_names: true }).buffer;
const rewritten = (binary) => instrument(readOutline(binary), 1).binary;

/** Returns its result, its memory, and each range that the hooks were told of. */
function run(binary) {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
  const bytes = new Uint8Array(memory.buffer, 0, 128);
  bytes.set(bytes.map((_, at) => at * 7));
  const told = [];
  const hook = (name) => (address, _site, third) => {
    const size = /\d/.exec(name)?.[0] ?? (name.endsWith("Range") ? third : third >> 3);
    if (!["sleeping", "entered", "calling", "returned"].includes(name))
      told.push(`${name.replace(/\d|Range/, "")} ${address} ${size}`);
  };
  const imports = {
    env: { memory },
    [NAMESPACE]: Object.fromEntries(HOOK_NAMES.map((name) => [name, hook(name)])),
  };
  const result = new WebAssembly.Instance(new WebAssembly.Module(binary), imports).exports.main();
  return { result, bytes: [...bytes], told };
}

function expectSame(fields, told) {
  const binary = assemble(fields);
  expect(run(rewritten(binary))).toEqual({ ...run(binary), told });
}

const VECTOR = "(v128.const i32x4 1 2 3 4)";
const constantOf = (type) => (type === "v128" ? VECTOR : `(${type}.const 12345)`);
const sizeOf = (name) => {
  const [, bits, lanes = 1] = /(?:load|store|rmw)(\d+)(?:x(\d))?/.exec(name) ?? /(\d+)/.exec(name);
  return (bits * lanes) / 8;
};
const integers = (verb, ending = "") => [
  ...["i32", "i64"].map((type) => `${type}.${verb.replace("#", "")}`),
  ...["i32 8", "i32 16", "i64 8", "i64 16", "i64 32"].map(
    (shape) => `${shape.slice(0, 3)}.${verb.replace("#", shape.slice(4))}${ending}`,
  ),
];
const lanes = (verb) => [8, 16, 32, 64].map((bits) => `v128.${verb}${bits}_lane`);
const PLAIN = [
  ...[...integers("load#", "_s"), ...integers("load#", "_u").slice(2), ...integers("store#")],
  ...["f32", "f64", "v128"].flatMap((type) => [`${type}.load`, `${type}.store`]),
  ...["8x8_s", "8x8_u", "16x4_s", "16x4_u", "32x2_s", "32x2_u", "32_zero", "64_zero"].map(
    (shape) => `v128.load${shape}`,
  ),
  ...[8, 16, 32, 64].map((bits) => `v128.load${bits}_splat`),
  ...lanes("load"),
  ...lanes("store"),
];
const ATOMIC = [
  ...integers("atomic.load#", "_u"),
  ...integers("atomic.store#"),
  ...["add", "sub", "and", "or", "xor", "xchg"].flatMap((op) => integers(`atomic.rmw#.${op}`, "_u")),
];

/** A function that makes the access at 24, and returns what it gave. */
function accessing(name, operands) {
  const type = name.split(".")[0];
  const access = `(${name} offset=8 ${name.endsWith("lane") ? 1 : ""} (i32.const 16) ${operands})`;
  const result = name.includes("store")
    ? `${access} (i64.const 0)`
    : type === "v128"
      ? `(i64x2.extract_lane 0 ${access})`
      : access;
  return `(func (export "main") (result ${name.includes("store") || type === "v128" ? "i64" : type}) ${result})`;
}

test("every plain and atomic access", () => {
  for (const name of [...PLAIN, ...ATOMIC]) {
    const hooks = name.includes("atomic")
      ? ["before", "after"].filter((hook) => !name.includes(hook === "before" ? "load" : "store"))
      : [name.includes("load") ? "read" : "write"];
    const operand = /store|rmw|lane/.test(name) ? constantOf(name.split(".")[0]) : "";
    expectSame(
      accessing(name, operand),
      hooks.map((hook) => `${hook} 24 ${sizeOf(name)}`),
    );
  }
});

test("a compare-and-swap has a `before` only if it can succeed, and a narrow one ignores the high bits that it expects", () => {
  for (const name of integers("atomic.rmw#.cmpxchg", "_u")) {
    const [type, size] = [name.slice(0, 3), sizeOf(name)];
    const present = `(${type}.load (i32.const 24))`;
    expectSame(accessing(name, `${present} ${constantOf(type)}`), [
      `read 24 ${type.slice(1) / 8}`,
      `before 24 ${size}`,
      `after 24 ${size}`,
    ]);
    expectSame(accessing(name, `(${type}.const 1) ${constantOf(type)}`), [`after 24 ${size}`]);
  }
});

test("bulk instructions, waits and a notify", () => {
  const body = `
    (memory.fill (i32.const 1) (i32.const 9) (i32.const 20))
    (memory.copy (i32.const 40) (i32.const 15) (i32.const 10))
    (memory.init 0 (i32.const 60) (i32.const 1) (i32.const 2)) (data.drop 0) (atomic.fence)
    (memory.atomic.wait32 (i32.const 8) (i32.const 0) (i64.const 0))
    (i32.add (memory.atomic.wait64 (i32.const 8) (i64.load (i32.const 8)) (i64.const 0)))
    (i32.add (memory.atomic.notify (i32.const 8) (i32.const 1)))`;
  expectSame(`(data "abc") (func (export "main") (result i32) ${body})`, [
    ...["write 1 20", "read 15 10", "write 40 10", "write 60 2"],
    ...["after 8 4", "read 8 8", "after 8 8", "before 8 4"],
  ]);
});

test("every way to name a function, exceptions and the immediates of SIMD", () => {
  const fields = `
    (type $one (func (result i32))) (tag $thrown (param i32)) (table $table 4 funcref)
    (global $kept funcref (ref.func $seven)) (global $started (mut i64) (i64.const -1))
    (elem (i32.const 0) $seven) (elem $later func $seven $throws) (elem (table $table) (i32.const 1) funcref (ref.func $tail))
    (func $seven (result i32) (i32.const 7)) (func $tail (result i32) (return_call $seven))
    (func $throws (result i32) (throw $thrown (i32.load8_u (i32.const 1))))
    (func $start (global.set $started (i64.const 5))) (start $start)
    (func (export "main") (result i32) (local f32)
      (table.init $table $later (i32.const 2) (i32.const 1) (i32.const 1)) (table.set $table (i32.const 3) (global.get $kept))
      (block (block (br_table 0 1 0 (i32.trunc_sat_f64_s (f64.const 1.5)))) unreachable (i32.load) drop)
      (try (result i32) (do (try (result i32) (do (call_indirect (type $one) (i32.const 2))) (delegate 0))) (catch $thrown) (catch_all (rethrow 0)))
      (i32.add (call_indirect (type $one) (i32.const 0))) (i32.add (call_indirect (type $one) (i32.const 1)))
      (i32.add (call_indirect (type $one) (i32.const 3))) (i32.add (i32.wrap_i64 (global.get $started)))
      (i32.add (select (result i32) (i32.const 1) (i32.const 2) (ref.is_null (ref.null func))))
      (i32.add (i32x4.extract_lane 3 (i32x4.dot_i16x8_s ${VECTOR} (i8x16.shuffle ${"16 ".repeat(16)} ${VECTOR} ${VECTOR})))))`;
  expectSame(fields, ["read 1 1"]);
});

test("instructions that Node 20 does not run keep their places", async () => {
  const { default: binaryen } = await import("assemblyscript/binaryen");
  const original = binaryen.parseText(`(module
    (rec (type $pair (sub (struct (field (mut i8)) (field (ref null $row))))) (type $row (array (mut i32))))
    (type $none (func)) (import "env" "memory" (memory 1 1 shared)) (memory $other 1) (tag $thrown) (elem declare func $own)
    (func $own (type $none) (local $kept (ref null $pair))
      (local.set $kept (struct.new $pair (i32.const 1) (array.new_fixed $row 2 (i32.const 1) (i32.const 2))))
      (drop (block $cast (result (ref $pair)) (drop (br_on_cast $cast anyref (ref $pair) (local.get $kept))) (return)))
      (drop (f32x4.relaxed_madd ${VECTOR} ${VECTOR} ${VECTOR}))
      (call_ref $none (ref.func $own))
      (i32.store $other (i32.const 0) (struct.get_u $pair 0 (local.get $kept)))
      (i32.store (i32.const 0) (i32.const 0))
      (throw_ref (block $caught (result exnref) (try_table (catch_all_ref $caught) (throw $thrown)) (return)))))`);
  original.setFeatures(binaryen.Features.All);
  const binary = original.emitBinary();
  const outline = readOutline(rewritten(binary));
  const module = binaryen.readBinaryWithFeatures(outline.bytes, binaryen.Features.All);
  expect(module.validate()).toBeTruthy();
  const kept = /\((struct\.\w+|array\.\w+|br_on_cast|f32x4\S+|call_ref|try_table|throw\w*|i32\.store)/g;
  expect(module.emitText().match(kept).sort()).toEqual(original.emitText().match(kept).sort());
  expect(instrument(readOutline(binary), 1).sites.map(({ bytes }) => bytes)).toEqual([0, 4]);
});
