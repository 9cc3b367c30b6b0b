// Compiles a workload, and refuses one that would corrupt itself on shared memory.

import { badArgument } from "../errors/arguments.js";
import { McsError, messageOf, quote } from "../errors/catalogue.js";
import { isA, isLocation } from "../errors/realms.js";
import { platform } from "../platform/current.js";
import { PAGE, type Tenant } from "../thread/memory.js";
import { newId } from "../thread/thread.js";
import { MANIFEST_SECTION, MANIFEST_VERSION, type Manifest, STACK_EXPORTS } from "./manifest.js";
import { exportsOn, limitsOf } from "./probe.js";
import { type Facts, readFacts } from "./sections.js";

export type WasmSource =
  string | URL | Response | Promise<Response> | ArrayBuffer | ArrayBufferView | WebAssembly.Module;

/** It is structured-cloneable. */
export interface Workload extends Tenant {
  module: WebAssembly.Module;
  id: number;
  manifest?: Manifest;
}

const PRESET = 'For AssemblyScript, add "extends": "mcs-wasm/asconfig" to asconfig.json';
const ALLOCATORS = ["malloc", "sbrk"];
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
  if (isLocation(source)) {
    const read = platform.read(source).catch((cause: unknown) => {
      throw badModule(`Could not read the module ${quote(String(source))}: ${messageOf(cause)}`, cause);
    });
    return readBytes(await read);
  }
  if (ArrayBuffer.isView(source))
    return new Uint8Array(new Uint8Array(source.buffer, source.byteOffset, source.byteLength));
  if (isA(source, "ArrayBuffer")) return new Uint8Array(source as ArrayBuffer);
  if (isA(source, "Response")) {
    const response = source as Response;
    if (!response.ok)
      throw badModule(`Could not fetch the module ${response.url}: HTTP status ${response.status}.`);
    return new Uint8Array(await response.arrayBuffer());
  }
  throw badArgument("wasm", "a path, a URL, a Response, bytes or a WebAssembly.Module", source);
}

export async function compileWorkload(promised: WasmSource): Promise<Workload> {
  const source = await promised;
  const bytes = isA(source, "WebAssembly.Module") ? undefined : await readBytes(source);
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
  const layout = manifest
    ? {
        staticEnd: manifest.staticEnd,
        leastPages: manifest.leastPages,
        mostPages: manifest.mostPages,
        allocates: false,
      }
    : await layOutPlainModule(module, facts);
  return { module, id: newId(), manifest, ...layout };
}

function readManifest(module: WebAssembly.Module): Manifest | undefined {
  const [section] = WebAssembly.Module.customSections(module, MANIFEST_SECTION);
  const exports = WebAssembly.Module.exports(module);
  const has = (wanted: string): boolean => exports.some(({ name }) => name === wanted);
  if (!section && has(STACK_EXPORTS.low) && has("__rtti_base")) {
    throw badModule(
      `The module has lost its custom section "${MANIFEST_SECTION}", as it does in wasm-strip. Use it as asc built it.`,
    );
  }
  if (!section) return undefined;
  let manifest: Manifest | undefined;
  try {
    manifest = JSON.parse(Array.from(new Uint8Array(section), (byte) => String.fromCharCode(byte)).join(""));
  } catch {
    // Reported below, like one of an unknown version.
  }
  if (manifest?.version !== MANIFEST_VERSION)
    throw badModule("The module was built with another version of mcs-wasm. Build it again.");
  const missing = [manifest.start, "memory", "__new", ...Object.values(STACK_EXPORTS)].find(
    (name) => !has(name),
  );
  if (missing !== undefined)
    throw badModule(
      `The module has lost its export ${quote(missing)}. Optimise it without renaming or removing exports.`,
    );
  return manifest;
}

/** Checks a module from another toolchain, and finds out how much of the memory it takes for itself. */
async function layOutPlainModule(
  module: WebAssembly.Module,
  facts: Facts | undefined,
): Promise<Omit<Tenant, "manifest">> {
  const imports = WebAssembly.Module.imports(module);
  const exports = WebAssembly.Module.exports(module).map(({ name }) => name);
  const looksLikeAssemblyScript = imports.some(
    ({ module: from, name }) => `${from}.${name}` === "mcs.thread" || `${from}.${name}` === "env.abort",
  );
  const hasHeapBase = exports.includes("__heap_base");
  // Without its bytes, only `__heap_base` shows that it was linked for this.
  const isSound = exports.includes(STACK_EXPORTS.pointer)
    ? facts || hasHeapBase
    : !(facts?.hasState || looksLikeAssemblyScript);
  if (facts?.resetsData || !isSound) {
    throw badModule(
      `Threads would overwrite each other's static data or stack in this module. ${PRESET}; ` +
        `${CLANG} -Wl,--shared-memory,--export=__stack_pointer,--export=__heap_base.`,
    );
  }
  const { least, most } =
    facts?.memory ??
    (await limitsOf(module).catch((cause: unknown) => {
      if (cause instanceof McsError) throw cause;
      throw notShared(
        `Pass the module's bytes, since its memory's size cannot be read from it (${messageOf(cause)})`,
        cause,
      );
    }));
  // All that the linker placed lies within the least size, so that does if `__heap_base` cannot be read.
  const heapBase = hasHeapBase
    ? await exportsOn(module, least).then(
        ({ __heap_base }) => Number(__heap_base),
        () => undefined,
      )
    : undefined;
  const allocates = exports.some((name) => ALLOCATORS.includes(name)) || facts?.allocates(heapBase) === true;
  return { staticEnd: heapBase ?? least * PAGE, leastPages: least, mostPages: most, allocates };
}
