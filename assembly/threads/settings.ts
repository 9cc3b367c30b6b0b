import { thread } from "../host";
import { Root, Thread } from "../layout";

/** One of the runtime's settings. */
export function setting(field: Root): u32 {
  return load<u32>(load<usize>(thread, Thread.Root) + field);
}
