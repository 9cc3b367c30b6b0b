// libmcs.js, for Emscripten 4.0.11 and later. It is preprocessed when a program is linked, which is the only
// time that the program's settings are known.

#if MEMORY64
#error mcs-wasm does not support MEMORY64: its locks hold 32-bit addresses.
#endif
#if MAIN_MODULE
#error mcs-wasm does not support dynamic linking (MAIN_MODULE).
#endif

addToLibrary({
  mcs_host_checks_relock: () => {{{ ASSERTIONS ? 1 : 0 }}},
});
