// Rewrites a module. The hooks become imports, so each function that it defines moves up by as many.

import { MANIFEST_SECTION } from "../../../workload/manifest.js";
import { Role } from "../assembly/layout.js";
import { Body, type Rewriting, type Site } from "./bodies.js";
import { Decoder, TYPE, Writer } from "./bytes.js";
import { HOOK_NAMES, HOOKS, type Hook, NAMESPACE, TICKETING } from "./hooks.js";
import { decode, isEnd } from "./instructions.js";
import {
  EXTERNAL,
  limits,
  type MemoryType,
  type Outline,
  requireOneSharedMemory,
  SECTION,
  type Section,
  type Signature,
} from "./outline.js";
import type { Cast } from "./roles.js";

/** What an instrumented module says of itself, to whichever thread instantiates it. */
export interface Label {
  firstSite: number;
  /** A memory that the module used to define is imported from the namespace, so that the engine can have it first. */
  memory: MemoryType;
  isWorkload: boolean;
}

/** These would point at the wrong bytes. */
const STALE = /^(sourceMappingURL|external_debug_info|\.debug_|metadata\.code\.|reloc\.|linking$)/;

/** Stack traces show it in the module's URL. */
export const moduleName = (firstSite: number): string => `sanitized-${firstSite}`;

/** Nothing but the sites' numbers depends on `firstSite`. */
export function instrument(
  outline: Outline,
  firstSite: number,
  cast: Cast = { roles: [], shapes: [] },
): { binary: Uint8Array; sites: Site[] } {
  requireOneSharedMemory(outline);
  const { bytes, sections, types, functions } = outline;
  const imported = outline.importedFunctions.length;
  const isWorkload = sections.some(({ name }) => name === MANIFEST_SECTION);
  const intercepts = new Map(cast.shapes);
  const wrapped = [...intercepts.keys()];
  const memory = outline.memories[0] as MemoryType;
  const out = new Writer().raw(bytes.subarray(0, 8));
  const moved = (index: number): number => (index < imported ? index : index + HOOK_NAMES.length);
  const to: Rewriting = {
    out,
    sites: [],
    firstSite,
    indexOfHook: (hook) => imported + HOOK_NAMES.indexOf(hook),
    // Whatever named an intercepted function now names its wrapper, which comes after all the others.
    indexOfFunction: (index) =>
      moved(intercepts.has(index) ? functions.length + wrapped.indexOf(index) : index),
    importedFunctions: imported,
    stackPointer: isWorkload ? undefined : outline.stackPointer?.index,
  };

  function copy(from: Decoder, skip: () => unknown): void {
    const start = from.at;
    skip();
    out.raw(bytes.subarray(start, from.at));
  }

  function each(from: Decoder, item: () => void): void {
    const count = from.number();
    out.number(count);
    for (let left = count; left > 0; left--) item();
  }

  const functionIndex = (from: Decoder): Writer => out.number(to.indexOfFunction(from.number()));

  function expression(from: Decoder): void {
    for (let isDone = false; !isDone; ) {
      const start = from.at;
      const next = decode(from);
      if (next.kind === "function") out.byte(next.code).number(to.indexOfFunction(next.value));
      else out.raw(bytes.subarray(start, from.at));
      isDone = isEnd(next);
    }
  }

  function element(from: Decoder): void {
    const flags = from.peek();
    copy(from, () => from.skipNumbers((flags & 3) === 2 ? 2 : 1));
    if (!(flags & 1)) expression(from);
    if (flags & 3) copy(from, () => from.type());
    each(from, () => (flags & 4 ? expression(from) : functionIndex(from)));
  }

  function table(from: Decoder): void {
    const hasInitialiser = from.peek() === 0x40;
    copy(from, () => [from.skipNumbers(hasInitialiser ? 2 : 0), from.type(), limits(from)]);
    if (hasInitialiser) expression(from);
  }

  /** Keeps a section's entries as they are, and leaves room to write `more`. */
  function extended(from: Decoder, end: number, more: number): void {
    out.number((from.at < end ? from.number() : 0) + more).raw(bytes.subarray(from.at, end));
  }

  function code(from: Decoder): void {
    const count = from.number();
    const typeOf = (index: number): Signature => types[functions[index] as number] as Signature;
    out.number(count + wrapped.length);
    for (let index = imported; index < imported + count; index++) {
      const end = from.number() + from.at;
      out.sized(() =>
        new Body(to, index).rewrite(
          from,
          end,
          typeOf(index).parameters.length,
          cast.roles[index] ?? Role.Program,
          index === outline.startFunction,
        ),
      );
    }
    for (const [index, shape] of intercepts)
      out.sized(() =>
        new Body(to, index).wrap(moved(index), typeOf(index), shape, outline.bodies[index - imported] ?? 0),
      );
  }

  function contents({ id, start, end }: Section): void {
    const from = new Decoder(bytes, start);
    switch (id) {
      case SECTION.types:
        extended(from, end, HOOK_NAMES.length);
        for (const [hook, parameters] of Object.entries(HOOKS)) {
          out.byte(0x60).vector(Uint8Array.from(parameters, (type) => TYPE[type]));
          out.vector(Uint8Array.from(TICKETING.includes(hook as Hook) ? [TYPE.i32] : []));
        }
        break;
      case SECTION.imports:
        extended(from, end, HOOK_NAMES.length + Number(!memory.from));
        for (const [index, hook] of HOOK_NAMES.entries())
          out
            .name(NAMESPACE)
            .name(hook)
            .byte(EXTERNAL.function)
            .number(types.length + index);
        if (!memory.from)
          out
            .name(NAMESPACE)
            .name("memory")
            .byte(EXTERNAL.memory, memory.flags)
            .number(memory.initial)
            .number(memory.maximum);
        break;
      case SECTION.functions:
        extended(from, end, wrapped.length);
        for (const index of wrapped) out.number(functions[index] as number);
        break;
      case SECTION.tables:
        each(from, () => table(from));
        break;
      case SECTION.globals:
        each(from, () => {
          copy(from, () => [from.type(), from.byte()]);
          expression(from);
        });
        break;
      case SECTION.exports:
        each(from, () => {
          copy(from, () => from.vector());
          if (from.peek() !== EXTERNAL.function) return copy(from, () => from.skipNumbers(2));
          out.byte(from.byte());
          functionIndex(from);
        });
        break;
      case SECTION.start:
        functionIndex(from);
        break;
      case SECTION.elements:
        each(from, () => element(from));
        break;
      case SECTION.code:
        code(from);
        break;
      default:
        out.raw(bytes.subarray(start, end));
    }
  }

  const first = [SECTION.types, SECTION.imports].map(
    (id) => sections.find((section) => section.id === id) ?? { id, name: "", start: 0, end: 0 },
  );
  const isKept = (section: Section): boolean =>
    !first.includes(section) &&
    section.name !== "name" &&
    !STALE.test(section.name) &&
    (section.id !== SECTION.memories || Boolean(memory.from));
  const kept = sections.filter(isKept);
  // A dynamic library's section must stay first, and the others may come anywhere.
  const leading = kept.filter(({ name }) => name.startsWith("dylink"));
  for (const section of [...leading, ...first, ...kept.filter((one) => !leading.includes(one))])
    out.byte(section.id).sized(() => contents(section));

  const names = outline.hasNameSection ? [...outline.names].sort(([one], [other]) => one - other) : [];
  out.byte(SECTION.custom).sized(() => {
    out
      .name("name")
      .byte(0)
      .sized(() => out.name(moduleName(firstSite)));
    out.byte(1).sized(() => {
      out.number(names.length);
      for (const [index, name] of names) out.number(moved(index)).name(name);
    });
  });
  const label: Label = {
    firstSite,
    memory,
    isWorkload,
  };
  out.byte(SECTION.custom).sized(() => out.name(NAMESPACE).raw(Buffer.from(JSON.stringify(label))));
  return { binary: out.bytes, sites: to.sites };
}
