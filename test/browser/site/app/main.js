// The least that uses a lock and a pool. Its task module is a URL that no bundler looks into.

import { Mutex, Runtime } from "mcs-wasm";

globalThis.run = async (options, module = "/app/tasks.js") => {
  const runtime = await Runtime.create(options);
  const mutex = new Mutex(runtime, { name: "app" });
  const pool = await runtime.spawn({ threads: 2, module });
  return mutex.withLockAsync(() => pool.runAll("report"));
};
