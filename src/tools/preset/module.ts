// Changes to the compiled module: static data that is written once, and a stack for each thread.

import type binaryen from "assemblyscript/binaryen";
import { STACK_EXPORTS } from "../../workload/manifest.js";

type Binaryen = typeof binaryen;

/** Binaryen's type declarations still give these their former names. */
interface DataSegments {
  getNumDataSegments(): number;
  getDataSegmentByIndex(index: number): number;
  getDataSegmentInfo(segment: number): { offset: number; data: ArrayBuffer };
}

const DATA_END = "~lib/memory/__data_end";
const STACK_POINTER = "~lib/memory/__stack_pointer";
const STACK_CHECK = "~stack_check";
export const PAGE = 65536;

/**
 * Makes the data segments passive, and adds a start function that copies them in unless an earlier
 * instance has. The first instance is made before any other thread can attach, so nobody has to wait.
 * Returns where static data ends.
 */
export function initialiseDataOnce(wasm: Binaryen, module: binaryen.Module, maximumPages: number): number {
  const dataEnd = wasm.getExpressionInfo(wasm.getGlobalInfo(module.getGlobal(DATA_END)).init);
  const guard = Math.ceil(((dataEnd as binaryen.ConstInfo).value as number) / 16) * 16 + 16;
  const staticEnd = guard + 16;
  const source = module as unknown as DataSegments;
  const segments = Array.from({ length: source.getNumDataSegments() }, (_, index) => {
    const { offset, data } = source.getDataSegmentInfo(source.getDataSegmentByIndex(index));
    return { offset, data: new Uint8Array(data) };
  }).filter(({ data }) => data.some((byte) => byte !== 0));

  const { i32, memory } = module;
  const passive = segments.map(({ data }, index) => ({
    name: String(index),
    data,
    passive: true,
    offset: 0,
  }));
  module.setMemory(Math.ceil(staticEnd / PAGE), maximumPages, null, passive, true);
  module.addMemoryImport("0", "env", "memory", true);
  const copies = segments.map(({ offset, data }, index) =>
    memory.init(String(index), i32.const(offset), i32.const(0), i32.const(data.length)),
  );
  const isFirst = i32.eqz(i32.atomic.rmw.xchg(0, i32.const(guard), i32.const(1)));
  const body = module.if(isFirst, module.block(null, copies));
  module.setStart(module.addFunction("mcs-wasm/initialiseData", wasm.none, wasm.none, [], body));
  return staticEnd;
}

/** Turns the stack's bounds into exported variables, which the host points at a block of this thread's. */
export function exposeStack(wasm: Binaryen, module: binaryen.Module): void {
  const globals = {
    [STACK_EXPORTS.low]: DATA_END,
    [STACK_EXPORTS.pointer]: STACK_POINTER,
    [STACK_EXPORTS.high]: "~lib/memory/__heap_base",
  };
  for (const [exported, internal] of Object.entries(globals)) {
    module.removeGlobal(internal);
    module.addGlobal(internal, wasm.i32, true, module.i32.const(0));
    module.addGlobalExport(internal, exported);
  }
}

/** The compiler makes its stack check after it has laid out the data, so that check's message is never written. */
export function wordStackOverflow(wasm: Binaryen, module: binaryen.Module): void {
  if (!module.getFunction(STACK_CHECK)) return;
  const overflow = Array.from(
    { length: module.getNumFunctions() },
    (_, index) => wasm.getFunctionInfo(module.getFunctionByIndex(index)).name,
  ).find((name) => name.endsWith("/gc/collector/overflowStack"));
  if (!overflow) throw new Error('mcs-wasm/asconfig needs its own entry in the "lib" option.');
  const read = (name: string): binaryen.ExpressionRef => module.global.get(name, wasm.i32);
  const fail = module.block(null, [module.call(overflow, [], wasm.none), module.unreachable()]);
  const body = module.if(module.i32.lt_s(read(STACK_POINTER), read(DATA_END)), fail);
  module.removeFunction(STACK_CHECK);
  module.addFunction(STACK_CHECK, wasm.none, wasm.none, [], body);
}
