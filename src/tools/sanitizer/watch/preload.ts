// What `mcs-wasm sanitize` has Node load on each of the program's threads, before the program. It is
// bundled as CommonJS, since `--require` reaches every kind of worker.

import { readFileSync } from "node:fs";
import { syncBuiltinESMExports } from "node:module";
import { join } from "node:path";
import process from "node:process";
import { isMainThread, workerData } from "node:worker_threads";
import { messageOf } from "../../../errors/catalogue.js";
import { Most, Shared, Watched } from "../assembly/layout.js";
import { CHILD_VARIABLE, FOLDER_VARIABLE, SEED_VARIABLE } from "../events.js";
import { watchAtomics } from "./atomics.js";
import { watchChildren } from "./children.js";
import { inheritance, watchMessages } from "./messages.js";
import { watchModules } from "./modules.js";
import { Module, Worker } from "./natives.js";
import { type Common, Session } from "./session.js";
import { Spaces } from "./spaces.js";
import { runWatchdog } from "./watchdog.js";

const WATCHDOG_START_MS = 20_000;

function startProcess(folder: string): Session {
  const load = (path: string): WebAssembly.Module => new Module(readFileSync(join(__dirname, path)));
  const common: Common = {
    folder,
    shadow: new WebAssembly.Memory({ initial: Most.Pages, maximum: Most.Pages, shared: true }),
    engine: load("engine.wasm"),
    reach: load("reach.wasm"),
    core: load("../core.wasm"),
    channel: "mcs-wasm sanitize",
  };
  const session = new Session(common, 0);
  session.addThread();
  session.words[Shared.Seed / 4] = Number(process.env[SEED_VARIABLE]);
  const isListening = new Int32Array(new SharedArrayBuffer(4));
  const options = { execArgv: [], env: {}, workerData: { watchdogOf: common, isListening } };
  new Worker(__filename, options).unref();
  if (Atomics.wait(isListening, 0, 0, WATCHDOG_START_MS) === "timed-out")
    session.stop("The sanitizer's watchdog did not start.");
  session.log({ type: "process", id: process.env[CHILD_VARIABLE] ?? "", pid: process.pid });
  process.on("exit", (status) => {
    session.logTotals();
    session.log({ type: "exit", status });
  });
  return session;
}

/** A busy main thread may end the process well, before it hears that another has failed. */
function watchFailure(session: Session): void {
  process.on("uncaughtExceptionMonitor", (error) => {
    const isFatal =
      error instanceof WebAssembly.RuntimeError || process.listenerCount("uncaughtException") === 0;
    const isStopping = [Watched.IsTerminated, Watched.HasLostStack].some((field) =>
      session.of(session.thread, field),
    );
    if (!isFatal || isStopping) return;
    const [reason] = messageOf(error).split("\n");
    session.log({
      type: "problem",
      message: `The program's ${session.who(session.thread).name} failed: ${reason}`,
    });
  });
}

function watch(session: Session): void {
  const spaces = new Spaces(session);
  watchModules(session, spaces);
  watchAtomics(spaces);
  watchMessages(session, spaces, __filename);
  watchChildren(session, __filename);
  if (!isMainThread) watchFailure(session);
  syncBuiltinESMExports();
}

const [folder, inherited] = [process.env[FOLDER_VARIABLE], inheritance()];
if (workerData?.watchdogOf && !inherited) {
  runWatchdog(new Session(workerData.watchdogOf, Most.Threads - 1));
  Atomics.store(workerData.isListening, 0, 1);
  Atomics.notify(workerData.isListening, 0);
} else if (inherited) watch(new Session(inherited.common, inherited.thread));
else if (isMainThread && folder) watch(startProcess(folder));
