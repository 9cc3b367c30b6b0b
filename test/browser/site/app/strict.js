import "./main.js";

const createWorker = () => new Worker(new URL("./worker.js", import.meta.url), { type: "module" });
const { run } = globalThis;
globalThis.run = () => run({ createWorker });
