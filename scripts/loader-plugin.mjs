import { readFile } from "node:fs/promises";

const NOTICE = "/*! @assemblyscript/loader, Apache-2.0. */\n";

/**
 * Tests in `@assemblyscript/loader` whose answer is known here, which lets the minifier drop their other
 * branch: it is always given a compiled module and its own `abort` and `seed`, and AssemblyScript
 * exports no classes or accessors.
 */
const LOADER_FACTS = [
  ["isResponse(source = await source)", "false"],
  ["isModule(source) ?", "true ?"],
  ["hash >= 0", "false"],
  // Its fallback for long strings needs no TextDecoder, which an AudioWorklet and Jest's jsdom lack.
  ["return utf16.decode(wtf16);", "throw 0;"],
  ["const utf16 = new TextDecoder", "false && "],
  ["const THIS = Symbol();", ""],
  [' || exports["__setargc"]', ""],
  ['exports["__argumentsLength"]\n', "false\n"],
  ["env.abort = env.abort ||", "false &&"],
  ["env.seed = env.seed ||", "false &&"],
  ["Object.hasOwn = Object.hasOwn ||", "false &&"],
  ["/^(get|set):/.test(name)", "false"],
];

/** @type {import("esbuild").Plugin} */
export const trimmedLoader = {
  name: "trimmed-loader",
  setup(bundler) {
    bundler.onLoad({ filter: /@assemblyscript.loader.index\.js$/ }, async ({ path }) => {
      const source = await readFile(path, "utf8");
      return {
        contents: NOTICE + LOADER_FACTS.reduce((text, [test, fact]) => text.replaceAll(test, fact), source),
      };
    });
  },
};
