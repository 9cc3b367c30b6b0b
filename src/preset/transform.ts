// The compiler transform behind `mcs-wasm/asconfig`. It makes a module safe to instantiate once per
// thread on one memory. It runs inside `asc`, and nothing else imports it.

import { type Parser, type Program, SourceKind } from "assemblyscript";
import type binaryen from "assemblyscript/binaryen";
import { MANIFEST_SECTION, MANIFEST_VERSION, type Manifest } from "../workload/manifest.js";
import { exposeStack, initialiseDataOnce } from "./module.js";
import { signaturesOf } from "./signatures.js";
import { exportTidy, rewriteSource } from "./sources.js";

export default class ThreadsTransform {
  // The compiler puts these on the prototype.
  declare readonly program: Program;
  declare readonly binaryen: typeof binaryen;

  afterParse(parser: Parser): void {
    const { options } = this.program;
    if (options.stackSize === 0) {
      throw new Error(
        'mcs-wasm/asconfig brings its own runtime. Remove the "runtime" option from your build.',
      );
    }
    for (const source of parser.sources) rewriteSource(source);
    const entry = parser.sources.find(({ sourceKind }) => sourceKind === SourceKind.UserEntry);
    if (entry) exportTidy(entry);
  }

  afterCompile(module: binaryen.Module): void {
    const { options } = this.program;
    const staticEnd = initialiseDataOnce(this.binaryen, module, options.maximumMemory);
    exposeStack(this.binaryen, module);
    const manifest: Manifest = {
      version: MANIFEST_VERSION,
      staticEnd,
      stackBytes: options.stackSize,
      start: options.exportStart ?? "",
      signatures: signaturesOf(this.program),
    };
    module.addCustomSection(MANIFEST_SECTION, new TextEncoder().encode(JSON.stringify(manifest)));
  }
}
