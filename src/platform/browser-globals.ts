// Stand-ins for globals that some scopes lack. The browser build uses them wherever the code names the global.

class Missing {}

/** An AudioWorklet has none. */
const Url = globalThis.URL ?? Missing;

/** Engines that lack `await using` get it from a compiler, which looks for this symbol. */
const asyncDispose = globalThis.Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");

export { asyncDispose as "Symbol.asyncDispose", Url as URL };
