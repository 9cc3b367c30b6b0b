// Checks of the options of `spawn` and `pool.with`.

import { badArgument } from "../errors/arguments.js";
import type { WorkerOptions } from "../platform/types.js";
import { checkOptions } from "../thread/requests.js";
import { requireTransferList } from "./transfer.js";
import type { SpawnOptions, TaskOptions } from "./types.js";

export function checkTaskOptions(options: TaskOptions): TaskOptions {
  if (typeof options !== "object" || !options)
    throw badArgument("options", "{ signal, timeout, transfer }", options);
  const { transfer, ...rest } = options;
  return {
    ...checkOptions(rest, "signal, timeout or transfer"),
    transfer: transfer === undefined ? undefined : [...requireTransferList(transfer)],
  };
}

export function checkWorkerOptions({ workerOptions, createWorker }: SpawnOptions): WorkerOptions | undefined {
  if (workerOptions === undefined) return undefined;
  const wanted = "{ execArgv, env, resourceLimits }";
  if (typeof workerOptions !== "object" || !workerOptions)
    throw badArgument("workerOptions", wanted, workerOptions);
  if (createWorker)
    throw badArgument("workerOptions", "left out with createWorker, which sets its own", workerOptions);
  const { execArgv, env, resourceLimits, ...others } = workerOptions;
  for (const name in others) throw badArgument("workerOptions", wanted, name);
  return { execArgv, env, resourceLimits };
}
