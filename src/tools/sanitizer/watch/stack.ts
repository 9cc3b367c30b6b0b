import type { Frame } from "../events.js";

const MOST_FRAMES = 64;

/** It begins at the innermost frame of an instrumented module, if there is one. */
export function currentStack(): Frame[] {
  const { prepareStackTrace, stackTraceLimit } = Error;
  Object.assign(Error, {
    prepareStackTrace: (_: Error, sites: NodeJS.CallSite[]) => sites,
    stackTraceLimit: MOST_FRAMES,
  });
  const sites = new Error().stack as unknown as NodeJS.CallSite[];
  Object.assign(Error, { prepareStackTrace, stackTraceLimit });
  const frames = sites.map((site): Frame => {
    const file = site.getFileName() ?? site.getScriptNameOrSourceURL() ?? "";
    const [, module] = /^wasm:.*sanitized-(\d+)/.exec(file) ?? [];
    return module
      ? { module: Number(module), rewrittenAt: (site.getColumnNumber() ?? 1) - 1 }
      : { function: site.getFunctionName() ?? "", file, line: site.getLineNumber() ?? 0 };
  });
  return frames.slice(
    Math.max(
      0,
      frames.findIndex((frame) => "module" in frame),
    ),
  );
}
