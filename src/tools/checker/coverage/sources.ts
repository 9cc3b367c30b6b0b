// Ties an instruction of core.wasm to the line that it was compiled from.

import { SourceMap, type SourceMapPayload } from "node:module";
import type { Func, Instruction } from "../engine/decode.js";

export interface Place {
  /** Below assembly/, and without its ending. */
  file: string;
  /** The line's number and text, or 0 and the function's name if there is no source map. */
  line: number;
  text: string;
}

export type Locate = (func: Func, instruction: Instruction) => Place;

/** The allocator, the names, the profile and the policies of spinning and timing decide nothing about who holds what. */
const NOT_PROTOCOL = /^(~lib\/|memory\/|threads\/profile$|waiting\/policy$|protocols\/long-sections$)/;

export const isProtocol = ({ file }: Place): boolean => !NOT_PROTOCOL.test(file);

export function locatorFor(sourceMap: string | undefined): Locate {
  const byName: Locate = ({ name }) => ({ file: name.replace(/\/[^/]*$/, ""), line: 0, text: name });
  if (sourceMap === undefined) return byName;
  const payload = JSON.parse(sourceMap) as SourceMapPayload;
  const map = new SourceMap(payload);
  const texts = new Map(
    payload.sources.map((name, index) => [name, payload.sourcesContent[index]?.split("\n")]),
  );
  return (func, instruction) => {
    // The optimiser makes some instructions up. They belong to the nearest one before them that it did not.
    const before = func.code.slice(0, func.code.indexOf(instruction) + 1).reverse();
    for (const { at } of before) {
      const { originalSource, originalLine = 0 } = map.findEntry(0, at) as {
        originalSource?: string;
        originalLine?: number;
      };
      if (!originalSource) continue;
      const text = texts.get(originalSource)?.[originalLine]?.trim() ?? "";
      return { file: originalSource.replace(/^.*?assembly\/|\.ts$/g, ""), line: originalLine + 1, text };
    }
    return byName(func, instruction);
  };
}

/** Files, each with a piece of a line's text. The first entry is the reason that they share. */
export type Reasons = [reason: string, ...places: `${string}: ${string}`[]][];

export function matches(entry: string, { file, text }: Place): boolean {
  return entry.startsWith(`${file}: `) && text.includes(entry.slice(file.length + 2));
}

export function reasonFor(reasons: Reasons, place: Place): string | undefined {
  return reasons.find(([, ...entries]) => entries.some((entry) => matches(entry, place)))?.[0];
}
