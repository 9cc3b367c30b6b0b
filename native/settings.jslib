// Emscripten preprocesses this when it links. That is the only time that the program's settings are known.

// 3.1.6 fails on an error directive, even in a branch that is not taken.
{{{ (MEMORY64 && error("mcs-wasm does not support MEMORY64: its locks hold 32-bit addresses."), "") }}}
{{{ (MAIN_MODULE && error("mcs-wasm does not support dynamic linking (MAIN_MODULE)."), "") }}}

mergeInto(LibraryManager.library, {
  // Stock does so with assertions, from 4.0.11 on.
  mcs_host_checks_relock: function () {
    return {{{ ASSERTIONS && EMSCRIPTEN_VERSION.localeCompare("4.0.11", "en", { numeric: true }) >= 0 ? 1 : 0 }}};
  },
});
