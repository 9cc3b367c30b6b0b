import "./main.js";

const { run } = globalThis;
globalThis.run = () => run({}, new URL("./locking-tasks.js", import.meta.url));
