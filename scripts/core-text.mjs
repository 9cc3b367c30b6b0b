// core.wasm as text, cut into its functions, for the builds that take a part of it.

import loadWabt from "wabt";

const FEATURES = { threads: true };
const wabt = await loadWabt();

/**
 * @typedef {object} CoreText
 * @property {string[]} head The types and imports, a line each.
 * @property {Map<string, string>} functions By `$name`.
 * @property {string[]} globals
 * @property {Map<string, string>} exports The `$name` of each.
 */

/**
 * @param {Uint8Array} binary
 * @returns {CoreText}
 */
export function readCore(binary) {
  const module = wabt.readWasm(new Uint8Array(binary), { readDebugNames: true, ...FEATURES });
  module.generateNames();
  module.applyNames();
  const text = module.toText({ inlineExport: false }).trimEnd().slice(0, -1);
  module.destroy();
  const fields = text.split(/\n(?= {2}\()/).slice(1);
  const named = (pattern) => fields.flatMap((field) => [pattern.exec(field) ?? []].filter(([all]) => all));
  return {
    head: fields.filter((field) => /^ {2}\((type|import) /.test(field)),
    functions: new Map(named(/^ {2}\(func (\S+)[\s\S]*/).map(([all, name]) => [name, all])),
    globals: fields.filter((field) => field.startsWith("  (global ")),
    exports: new Map(named(/^ {2}\(export "(\w+)" \(func (\S+)\)\)/).map(([, key, name]) => [key, name])),
  };
}

/**
 * @param {CoreText} core
 * @param {(name: string) => boolean} isWanted
 * @returns {CoreText} With only those exports, and the functions that they can reach.
 */
export function keepExports(core, isWanted) {
  const exports = new Map([...core.exports].filter(([name]) => isWanted(name)));
  const reached = new Set(exports.values());
  for (const name of reached) {
    for (const [, callee] of core.functions.get(name)?.matchAll(/\bcall (\$[^\s)]+)/g) ?? [])
      reached.add(callee);
  }
  return { ...core, exports, functions: new Map([...core.functions].filter(([name]) => reached.has(name))) };
}

/**
 * @param {CoreText} core
 * @returns {string}
 */
export function toText({ head, functions, globals, exports }) {
  const exported = [...exports].map(([key, name]) => `  (export "${key}" (func ${name}))`);
  return `(module\n${[...head, ...functions.values(), ...globals, ...exported].join("\n")})`;
}

/**
 * @param {string} text
 * @param {{ relocatable?: boolean }} options
 * @returns {Uint8Array} Without names, unless it is relocatable and so has them as symbols.
 */
export function assemble(text, options = {}) {
  const module = wabt.parseWat("core.wat", text, FEATURES);
  module.resolveNames();
  module.validate(FEATURES);
  const { buffer } = module.toBinary({ canonicalize_lebs: !options.relocatable, ...options });
  module.destroy();
  return buffer;
}
