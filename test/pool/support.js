import { createRuntime } from "../support/runtime.js";

export const TASKS = new URL("tasks.js", import.meta.url);

export async function poolOf(threads, options) {
  const runtime = await createRuntime();
  return { runtime, pool: await runtime.spawn({ threads, module: TASKS, ...options }) };
}
