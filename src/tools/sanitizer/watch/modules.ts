// Replaces each way to compile and to instantiate, so that every module on a shared memory is instrumented.

import { createHash } from "node:crypto";
import fs from "node:fs";
import { join, resolve } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import { types } from "node:util";
import { messageOf } from "../../../errors/catalogue.js";
import { Most, Shared } from "../assembly/layout.js";
import { STARTS_THREAD } from "../events.js";
import { NAMESPACE } from "../instrument/hooks.js";
import { instrument, type Label } from "../instrument/module.js";
import { isShared, readOutline } from "../instrument/outline.js";
import { castOf } from "../instrument/roles.js";
import { ModuleMap } from "../instrument/source-map.js";
import { exportAliases } from "./aliases.js";
import * as native from "./natives.js";
import type { Session } from "./session.js";
import type { Spaces } from "./spaces.js";
import { currentStack } from "./stack.js";

type Imports = Record<string, Record<string, unknown>> | undefined;

/** Every access takes at least this many bytes of a module, and a call two. */
const LEAST_SITE_BYTES = 2;

/** Notes the .wasm files that the program reads, to find their source maps by. */
function watchFiles(session: Session, paths: Set<string>): void {
  for (const [owner, name] of [
    [fs, "readFileSync"],
    [fs, "readFile"],
    [fs.promises, "readFile"],
  ] as const) {
    Reflect.set(
      owner,
      name,
      new Proxy(Reflect.get(owner, name), {
        apply(read, self, args) {
          const [file] = args;
          if ((typeof file === "string" || file?.protocol === "file:") && `${file}`.endsWith(".wasm")) {
            const path = typeof file === "string" ? resolve(file) : fileURLToPath(file);
            if (!paths.has(path)) session.log({ type: "file", path });
            paths.add(path);
          }
          return Reflect.apply(read, self, args);
        },
      }),
    );
  }
}

export function watchModules(session: Session, spaces: Spaces): void {
  const known = new Map<string, Uint8Array>();
  const paths = new Set<string>();

  /** Whatever is no valid module stays as it is, for the engine to refuse. */
  function rewritten(source: unknown): BufferSource {
    if (!ArrayBuffer.isView(source) && !types.isAnyArrayBuffer(source)) return source as BufferSource;
    const view = ArrayBuffer.isView(source) ? source : new Uint8Array(source);
    const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength).slice();
    if (!WebAssembly.validate(bytes)) return bytes;
    const hash = createHash("sha256").update(bytes).digest("hex");
    if (!known.has(hash)) known.set(hash, instrumented(bytes, hash));
    return known.get(hash) as BufferSource;
  }

  function instrumented(bytes: Uint8Array, hash: string): Uint8Array {
    try {
      if (!readOutline(bytes).memories.some(isShared)) return bytes;
      const aliases = exportAliases(currentStack());
      const file = join(session.common.folder, `${hash}.module`);
      const firstSite = claimSites(file, bytes);
      const outline = readOutline(bytes, aliases);
      const cast = castOf(outline, new ModuleMap(outline, paths));
      const { binary } = instrument(outline, firstSite, cast);
      if (!WebAssembly.validate(binary as BufferSource)) new native.Module(binary as BufferSource);
      session.log({ type: "module", firstSite, file, aliases, cast });
      return binary;
    } catch (error) {
      session.log({
        type: "problem",
        message: `A module of ${bytes.length} bytes was not watched: ${messageOf(error)}.`,
      });
      return bytes;
    }
  }

  /** Threads that compile the same bytes mostly get the same numbers, which keeps many workers within the limit. */
  function claimSites(file: string, bytes: Uint8Array): number {
    const note = `${file}.${process.pid}`;
    const noted = fs.existsSync(note) ? Number(fs.readFileSync(note, "utf8")) : 0;
    if (noted) return noted;
    const count = Math.ceil(bytes.length / LEAST_SITE_BYTES);
    const firstSite = session.count(Shared.Sites, count) + 1;
    if (firstSite + count >= Most.Sites) throw new Error("the program's modules have more than 32 MB in all");
    const draft = `${note}.${session.thread}`;
    fs.writeFileSync(draft, bytes);
    fs.renameSync(draft, file);
    fs.writeFileSync(note, `${firstSite}`);
    return firstSite;
  }

  function withHooks(module: unknown, imports: Imports): WebAssembly.Imports {
    if (!(module instanceof native.Module)) return imports as WebAssembly.Imports;
    const [section] = native.customSections(module, NAMESPACE);
    if (!section) {
      if (native.importsOf(module).some((wanted) => isSharedMemory(imports?.[wanted.module]?.[wanted.name])))
        session.log({ type: "problem", message: "A module on a shared memory ran unwatched." });
      return imports as WebAssembly.Imports;
    }
    const { firstSite, memory: type, isWorkload }: Label = JSON.parse(Buffer.from(section).toString());
    const { from, initial, maximum } = type;
    const memory = from
      ? imports?.[from[0]]?.[from[1]]
      : new WebAssembly.Memory({ initial, maximum, shared: true });
    // Without its memory it fails to link, whatever engine it has.
    const engine = isSharedMemory(memory)
      ? spaces.engineOf(spaces.numberOf(memory), memory)
      : spaces.engineOf(0);
    const record = imports?.mcs?.thread;
    if (typeof record === "number" && record !== 0) {
      engine.adoptRecord(record);
      engine.setRecord(record);
      if (isWorkload) engine.watchObjects(record);
    }
    const hooked = Object.create(imports ?? null, { [NAMESPACE]: { value: { ...engine, memory } } });
    const names: string[] = [];
    for (const one of ownImports(module).filter(({ kind }) => kind === "function")) {
      const given = imports?.[one.module]?.[one.name];
      names.push(typeof given === "function" ? given.name : "");
      if (typeof given !== "function" || ![one.name, given.name].some((name) => STARTS_THREAD.test(name)))
        continue;
      spaces.withPthreads.add(engine);
      const value = (descriptor: number, ...rest: unknown[]): unknown => {
        engine.createThread(descriptor);
        return given(descriptor, ...rest);
      };
      Object.defineProperty(hooked, one.module, {
        value: Object.create(hooked[one.module], { [one.name]: { value } }),
      });
    }
    if (session.thread === 0) session.log({ type: "imports", firstSite, names });
    return hooked;
  }

  const isSharedMemory = (value: unknown): value is WebAssembly.Memory =>
    value instanceof WebAssembly.Memory && types.isSharedArrayBuffer(value.buffer);

  const ownImports = (module: WebAssembly.Module): WebAssembly.ModuleImportDescriptor[] =>
    native.importsOf(module).filter((wanted) => wanted.module !== NAMESPACE);

  async function instantiate(source: unknown, imports: Imports, ...rest: []): Promise<unknown> {
    if (source instanceof native.Module) return native.instantiate(source, withHooks(source, imports));
    const module = await native.compile(rewritten(source), ...rest);
    return { module, instance: await native.instantiate(module, withHooks(module, imports)) };
  }

  const bytesOf = async (response: Response | PromiseLike<Response>): Promise<ArrayBuffer> =>
    (await response).arrayBuffer();

  native.Module.imports = ownImports;
  Object.assign(WebAssembly, {
    Module: new Proxy(native.Module, {
      construct: (target, [source, ...rest], newTarget) =>
        Reflect.construct(target, [rewritten(source), ...rest], newTarget),
    }),
    Instance: new Proxy(native.Instance, {
      construct: (target, [module, imports], newTarget) =>
        Reflect.construct(target, [module, withHooks(module, imports)], newTarget),
    }),
    compile: async (source: unknown, ...rest: []) => native.compile(rewritten(source), ...rest),
    instantiate,
  });
  // Emscripten tests for these, and Node leaves them out along with `fetch`.
  if ("compileStreaming" in WebAssembly) {
    Object.assign(WebAssembly, {
      compileStreaming: async (response: Response, ...rest: []) =>
        WebAssembly.compile(await bytesOf(response), ...rest),
      instantiateStreaming: async (response: Response, imports: Imports, ...rest: []) =>
        instantiate(await bytesOf(response), imports, ...rest),
    });
  }
  watchFiles(session, paths);
}
