// Import maps do not reach workers and worklets, so plain modules name the file.

export * from "./node_modules/mcs-wasm/dist/browser.js";
