// The compiler transform behind `mcs-wasm/asconfig`. It makes a module safe to instantiate once per
// thread on one memory. It runs inside `asc`, and nothing else imports it.

import { type Options, type Parser, type Program, Runtime, SourceKind } from "assemblyscript";
import type binaryen from "assemblyscript/binaryen";
import { MANIFEST_SECTION, MANIFEST_VERSION, type Manifest } from "../workload/manifest.js";
import { exposeStack, initialiseDataOnce, wordStackOverflow } from "./module.js";
import { signaturesOf } from "./signatures.js";
import { exportTidy, rewriteSource } from "./sources.js";
import { sharePrimitives } from "./statics.js";

export default class ThreadsTransform {
  // The compiler puts these on the prototype.
  declare readonly program: Program;
  declare readonly binaryen: typeof binaryen;

  afterParse(parser: Parser): void {
    checkOptions(this.program.options);
    for (const source of parser.sources) rewriteSource(source);
    const entry = parser.sources.find(({ sourceKind }) => sourceKind === SourceKind.UserEntry);
    if (entry) exportTidy(entry);
  }

  afterInitialize(program: Program): void {
    sharePrimitives(program);
  }

  afterCompile(module: binaryen.Module): void {
    const { options } = this.program;
    const staticEnd = initialiseDataOnce(this.binaryen, module, options.maximumMemory);
    exposeStack(this.binaryen, module);
    wordStackOverflow(this.binaryen, module);
    const manifest: Manifest = {
      version: MANIFEST_VERSION,
      staticStart: options.memoryBase,
      staticEnd,
      stackBytes: options.stackSize,
      start: options.exportStart ?? "",
      signatures: signaturesOf(this.program),
    };
    module.addCustomSection(MANIFEST_SECTION, new TextEncoder().encode(JSON.stringify(manifest)));
  }
}

function checkOptions(options: Options): void {
  const isIntact = {
    runtime: options.runtime === Runtime.Incremental,
    importMemory: options.importMemory,
    sharedMemory: options.sharedMemory,
    noExportMemory: options.exportMemory,
    exportRuntime: options.exportRuntime,
    exportTable: options.exportTable,
    exportStart: options.exportStart,
  };
  for (const [name, intact] of Object.entries(isIntact)) {
    if (!intact)
      throw new Error(`mcs-wasm/asconfig sets what it needs. Remove the "${name}" option from your build.`);
  }
}
