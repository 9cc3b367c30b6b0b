import "mcs-wasm/worker";
