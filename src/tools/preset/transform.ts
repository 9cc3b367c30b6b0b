// The compiler transform behind `mcs-wasm/asconfig`. It makes a module safe to instantiate once per
// thread on one memory. It runs inside `asc`, and nothing else imports it.

import type { Options, Parser, Program } from "assemblyscript";
import type binaryen from "assemblyscript/binaryen";
import { asEscape } from "../../errors/catalogue.js";
import { MANIFEST_SECTION, MANIFEST_VERSION, type Manifest } from "../../workload/manifest.js";
import { guardBulkMemory, rootOperands } from "./builtins.js";
import { as, checkVersion, useCompilerOf, warn } from "./compiler.js";
import { exposeStack, initialiseDataOnce, PAGE, wordStackOverflow } from "./module.js";
import { OwnData } from "./own-data.js";
import { perThreadSources, takeOverrides } from "./packages.js";
import { widenSharedArrays } from "./shared-arrays.js";
import { refuseReservedExports, signaturesOf, textImportsOf } from "./signatures.js";
import { exportTidy, rewriteSource } from "./sources.js";
import { sharePrimitives } from "./statics.js";
import { warnOfTopLevelCode } from "./top-level.js";

export default class ThreadsTransform {
  // The compiler puts these on the prototype.
  declare readonly program: Program;
  declare readonly binaryen: typeof binaryen;
  #ownData: OwnData | undefined;

  async afterParse(parser: Parser): Promise<void> {
    const { program } = this;
    const doubt = checkVersion(program.options);
    await useCompilerOf(program, new Error().stack ?? "");
    if (doubt) warn(program, doubt);
    checkOptions(program.options);
    if (program.options.bindingsHint)
      warn(
        program,
        'The JS that "bindings" emits cannot load this module. Remove that option, and use Runtime.create({ wasm }).',
      );
    const entry = parser.sources.find(({ sourceKind }) => sourceKind === as.SourceKind.UserEntry);
    if (entry) exportTidy(entry);
    const overrides = takeOverrides(program.options);
    const ownData = new OwnData(program, this.binaryen);
    this.#ownData = ownData;
    rootOperands(program);
    guardBulkMemory(program);
    widenSharedArrays(program);

    // Other transforms may add code after this one has had its turn. The compiler initialises the
    // program once they have all parsed, and again once they have all seen it initialised.
    const initialize = program.initialize.bind(program);
    program.initialize = () => {
      for (const source of program.sources) rewriteSource(source);
      ownData.prepare(program.sources, perThreadSources(program.sources, overrides));
      initialize();
      refuseReservedExports(program);
      sharePrimitives(program);
    };
  }

  afterCompile(module: binaryen.Module): void {
    const { program, binaryen: wasm } = this;
    const { options } = program;
    warnOfTopLevelCode(program);
    this.#ownData?.finish(module);
    const staticEnd = initialiseDataOnce(wasm, module, options.maximumMemory);
    exposeStack(wasm, module);
    wordStackOverflow(wasm, module);
    const manifest: Manifest = {
      version: MANIFEST_VERSION,
      staticStart: options.memoryBase,
      staticEnd,
      leastPages: Math.ceil(staticEnd / PAGE),
      mostPages: options.maximumMemory,
      stackBytes: options.stackSize,
      start: options.exportStart ?? "",
      bytesId: [...program.managedClasses.values()].find(({ internalName }) =>
        internalName.endsWith("/Uint8Array"),
      )?.id,
      textImports: textImportsOf(program),
      signatures: signaturesOf(program),
    };
    // In ASCII, it can be read where there is no TextDecoder.
    const text = JSON.stringify(manifest).replace(/[^ -~]/g, asEscape);
    module.addCustomSection(MANIFEST_SECTION, new TextEncoder().encode(text));
  }
}

function checkOptions(options: Options): void {
  const isIntact = {
    runtime: options.runtime === as.Runtime.Incremental,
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
