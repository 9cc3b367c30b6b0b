// node compare.js plain|pool PROBE WORKER_OPTIONS [THREADS]: runs one of probes.js, and prints what it returns.

import { once } from "node:events";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";

if (isMainThread) {
  const [kind, probe, options, threads = 1] = process.argv.slice(2);
  if (probe === "talk") {
    const write = process.stdout.write.bind(process.stdout);
    const texts = { stdout: "", stderr: "" };
    for (const name in texts) {
      process[name].write = (chunk) => {
        texts[name] += chunk;
        return true;
      };
    }
    process.on("exit", () => write(`captured ${texts.stdout} and ${texts.stderr}`));
  }
  let result;
  if (kind === "plain") {
    const worker = new Worker(new URL(import.meta.url), { ...JSON.parse(options), workerData: probe });
    [[result]] = await Promise.all([once(worker, "message"), once(worker, "exit")]);
  } else {
    const runtime = await (await import("../../dist/src/index.js")).Runtime.create();
    const module = new URL("probes.js", import.meta.url);
    const pool = await runtime.spawn({
      threads: Number(threads),
      module,
      workerOptions: JSON.parse(options),
    });
    [result] = await pool.runAll(probe);
  }
  if (result !== undefined) console.log(JSON.stringify(result));
} else {
  parentPort.postMessage(await (await import("./probes.js"))[workerData]());
}
