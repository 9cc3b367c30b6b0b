// The parameters of the function that the whole library is: see scripts/build-browser.mjs.
declare const IMPORT_MODULE: import("./types.js").Platform["importModule"];
/** The core, deflated and in base 64. The library's own workers lack it, and are handed the compiled core. */
declare const PACKED_CORE: string | undefined;
/** That function's text. The workers lack it too. */
declare const LIBRARY_SOURCE: string | undefined;
