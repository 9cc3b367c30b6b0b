// Stand-ins for globals that some scopes lack. The browser build uses them wherever the code names the global.

class Missing {}

/** An AudioWorklet has neither. The loader makes a decoder on import, and copes with one that cannot decode. */
const Decoder = globalThis.TextDecoder ?? Missing;
const Url = globalThis.URL ?? Missing;

/** Engines that lack `await using` get it from a compiler, which looks for this symbol. */
const asyncDispose = globalThis.Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose");

export { asyncDispose as "Symbol.asyncDispose", Decoder as TextDecoder, Url as URL };
