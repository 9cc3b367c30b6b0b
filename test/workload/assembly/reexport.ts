export { Mutex as Renamed } from "mcs-wasm/assembly";
