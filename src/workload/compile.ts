// Compiles a workload, and refuses one that would corrupt itself on shared memory.

import { badArgument } from "../errors/arguments.js";
import { McsError, messageOf, quote } from "../errors/catalogue.js";
import { platform } from "../platform/current.js";
import { PAGE } from "../thread/memory.js";
import { newModuleId } from "../thread/thread.js";
import { MANIFEST_SECTION, MANIFEST_VERSION, type Manifest, STACK_EXPORTS } from "./manifest.js";
import { type Facts, readFacts } from "./sections.js";

export type WasmSource =
  string | URL | Response | Promise<Response> | ArrayBuffer | ArrayBufferView | WebAssembly.Module;

/** It is structured-cloneable. */
export interface Workload {
  module: WebAssembly.Module;
  id: number;
  /** Only a module built with the preset has one. */
  manifest?: Manifest;
  staticEnd: number;
  leastPages: number;
  mostPages: number | undefined;
}

const PRESET = 'For AssemblyScript, add "extends": "mcs-wasm/asconfig" to asconfig.json';
const CLANG = "for clang, link with";

export function badModule(problem: string, cause?: unknown): McsError {
  return new McsError("ERR_BAD_MODULE", problem, cause === undefined ? undefined : { cause });
}

export function notShared(problem: string, cause?: unknown): McsError {
  const flags = "-Wl,--import-memory,--shared-memory,--max-memory=2147483648";
  return badModule(
    `${problem}. ${PRESET}, which sets importMemory and sharedMemory; ${CLANG} ${flags}.`,
    cause,
  );
}

async function readBytes(source: unknown): Promise<Uint8Array> {
  if (typeof source === "string" || source instanceof URL) {
    const read = platform.read(source).catch((cause: unknown) => {
      throw badModule(`Could not read the module ${quote(String(source))}: ${messageOf(cause)}`, cause);
    });
    return readBytes(await read);
  }
  if (ArrayBuffer.isView(source))
    return new Uint8Array(new Uint8Array(source.buffer, source.byteOffset, source.byteLength));
  if (source instanceof ArrayBuffer) return new Uint8Array(source);
  if (source instanceof Response) {
    if (!source.ok)
      throw badModule(`Could not fetch the module ${source.url}: HTTP status ${source.status}.`);
    return new Uint8Array(await source.arrayBuffer());
  }
  throw badArgument("wasm", "a path, a URL, a Response, bytes or a WebAssembly.Module", source);
}

export async function compileWorkload(promised: WasmSource): Promise<Workload> {
  const source = await promised;
  const bytes = source instanceof WebAssembly.Module ? undefined : await readBytes(source);
  const module = !bytes
    ? (source as WebAssembly.Module)
    : await WebAssembly.compile(bytes as BufferSource).catch((cause: unknown) => {
        throw badModule(
          `This is not a WebAssembly module that this engine can run: ${messageOf(cause)}`,
          cause,
        );
      });
  const facts = bytes && readFacts(bytes);
  const imports = WebAssembly.Module.imports(module);
  if (!imports.some(({ kind }) => kind === "memory"))
    throw notShared("The module does not import its memory");
  if (facts?.memory?.shared === false) throw notShared("The module's memory is not shared");

  const manifest = readManifest(module);
  const leastPages = facts?.memory?.least ?? 1;
  const staticEnd = manifest?.staticEnd ?? (await checkPlainModule(module, facts));
  return { module, id: newModuleId(), manifest, staticEnd, leastPages, mostPages: facts?.memory?.most };
}

function readManifest(module: WebAssembly.Module): Manifest | undefined {
  const [section] = WebAssembly.Module.customSections(module, MANIFEST_SECTION);
  if (!section) return undefined;
  let manifest: Manifest | undefined;
  try {
    manifest = JSON.parse(new TextDecoder().decode(section));
  } catch {
    // Reported below, like one of an unknown version.
  }
  if (manifest?.version !== MANIFEST_VERSION)
    throw badModule("The module was built with another version of mcs-wasm. Build it again.");
  return manifest;
}

/** Checks a module from another toolchain, and returns where its static data ends. */
async function checkPlainModule(module: WebAssembly.Module, facts: Facts | undefined): Promise<number> {
  const imports = WebAssembly.Module.imports(module);
  const exports = WebAssembly.Module.exports(module).map(({ name }) => name);
  const looksLikeAssemblyScript = imports.some(
    ({ module: from, name }) => `${from}.${name}` === "mcs.thread" || `${from}.${name}` === "env.abort",
  );
  const hasHeapBase = exports.includes("__heap_base");
  // Without its bytes, only `__heap_base` tells how much memory the module takes for itself.
  const isSound = exports.includes(STACK_EXPORTS.pointer)
    ? facts || hasHeapBase
    : !(facts?.hasState || looksLikeAssemblyScript);
  if (facts?.resetsData || !isSound) {
    throw badModule(
      `Threads would overwrite each other's static data or stack in this module. ${PRESET}; ` +
        `${CLANG} -Wl,--shared-memory,--export=__stack_pointer,--export=__heap_base.`,
    );
  }
  // If nothing says how large it is, leave it a generous 16 pages.
  const declared = (facts?.memory?.least ?? 16) * PAGE;
  return hasHeapBase ? heapBaseOf(module, facts).catch(() => declared) : declared;
}

/** The only way to read an exported constant is to make an instance, here on a memory that is thrown away. */
async function heapBaseOf(module: WebAssembly.Module, facts: Facts | undefined): Promise<number> {
  const pages = facts?.memory?.least ?? 4096;
  const stubs: Record<string, WebAssembly.ModuleImports> = {};
  for (const { module: from, name, kind } of WebAssembly.Module.imports(module)) {
    const stub =
      kind === "memory" ? new WebAssembly.Memory({ initial: pages, maximum: pages, shared: true }) : () => 0;
    stubs[from] = { ...stubs[from], [name]: kind === "global" ? 0 : stub };
  }
  return Number((await WebAssembly.instantiate(module, stubs)).exports.__heap_base);
}
