// mcs-wasm/worker: what runs in each worker that the library starts, a pool's or a watchdog.

import { Thread as Field } from "../assembly/layout.js";
import { hasCode, McsError, quote } from "./errors/catalogue.js";
import { platform } from "./platform/current.js";
import { packError, type ToWorker } from "./pool/messages.js";
import { Runtime, type RuntimeHandle, type WorkerOptions } from "./runtime.js";
import { contextOf } from "./thread/context.js";
import { Deaths, lifeName } from "./thread/deaths.js";
import { type Shared, Thread } from "./thread/thread.js";
import { isBeforeCall } from "./workload/marshal.js";

const parent = platform.parent();
let thread: Thread | undefined;
let runtime: Runtime | undefined;
let scripts: Record<string, unknown> = {};
/** Settles when the current start or task has. */
let busy: Promise<void> = Promise.resolve();

async function start({ handle, index, size, module }: ToWorker & { type: "start" }): Promise<void> {
  const options: WorkerOptions = {
    joined(joiner) {
      thread = joiner;
      const { record, life } = joiner;
      joiner.store(record + Field.WorkerIndex, index);
      joiner.store(record + Field.PoolSize, size);
      parent.post({ type: "mcs:joined", record, life, lifeName: lifeName(joiner, record, life) });
    },
  };
  runtime = await Runtime.attach(handle as unknown as RuntimeHandle, options);
  if (module) scripts = await platform.importModule(module);
  parent.post({ type: "mcs:ready" });
}

async function patrol(shared: Shared): Promise<void> {
  thread = await Thread.join(shared, true);
  new Deaths(thread).patrol();
  parent.post({ type: "mcs:ready" });
}

function unknownTask(name: string, exports: Record<string, unknown>): McsError {
  const tasks = Object.entries({ ...exports, ...scripts }).filter(
    ([key, value]) => typeof value === "function" && !key.startsWith("__"),
  );
  const known =
    tasks.map(([key]) => key).join(", ") || "none. Pass wasm to Runtime.create(), or module to spawn()";
  return new McsError("ERR_BAD_ARGUMENT", `There is no task ${quote(name)}. The tasks are: ${known}.`);
}

async function run(name: string, args: unknown[]): Promise<void> {
  if (!runtime || !thread) return;
  const { exports } = runtime;
  const { instance } = contextOf(runtime);
  thread.store(thread.record + Field.LastBarrier, 0);
  const script = scripts[name];
  const compiled = typeof script === "function" || !Object.hasOwn(exports, name) ? undefined : exports[name];
  try {
    if (typeof script !== "function" && typeof compiled !== "function") throw unknownTask(name, exports);
    const value = compiled
      ? compiled(...args)
      : await (script as (...args: unknown[]) => unknown)(runtime, ...args);
    instance?.afterTask();
    parent.post({ type: "mcs:returned", value });
  } catch (error) {
    const started = typeof script === "function" || (typeof compiled === "function" && !isBeforeCall(error));
    // Wasm that stopped halfway may have left its globals in any state, so its worker is replaced.
    const unsound =
      thread.ended ||
      compiled ||
      instance?.hasFailed ||
      error instanceof WebAssembly.RuntimeError ||
      thread.core.lockCount();
    if (started && unsound) throw error;
    const leavesParties = thread.load(thread.record + Field.LastBarrier) && !hasCode(error, "ERR_CLOSED");
    if (leavesParties) thread.core.leaveBarriers(thread.record, true);
    parent.post({ type: "mcs:failed", error: packError(error), fatal: false });
  }
}

/** Marks and frees this thread's locks before the caller hears of the failure. */
function die(error: unknown): void {
  thread?.end(!hasCode(error, "ERR_CLOSED"), true);
  parent.post({ type: "mcs:failed", error: packError(error), fatal: true });
  parent.exit();
}

async function close(): Promise<void> {
  if (runtime) contextOf(runtime).requests.close();
  await busy;
  if (runtime) await runtime.close();
  else thread?.end(false);
  parent.exit();
}

parent.listen((message) => {
  if (message.type === "start") busy = start(message).catch(die);
  else if (message.type === "patrol") busy = patrol(message.shared).catch(die);
  else if (message.type === "run") busy = run(message.name, message.args).catch(die);
  else close();
});
