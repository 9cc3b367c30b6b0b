// A watchdog's side: a worker that only looks out for deaths, for a thread that may be blocked.

import type { ParentLink } from "../platform/types.js";
import { announce, Deaths, type FromWatchdog, type ToWatchdog } from "./deaths.js";
import { type Shared, Thread } from "./thread.js";

export function keepWatch(parent: ParentLink<ToWatchdog, FromWatchdog>): void {
  let thread: Thread | undefined;
  let started: Promise<void> | undefined;

  async function start(shared: Shared): Promise<void> {
    try {
      thread = await Thread.join(shared, true);
      await announce(thread);
      new Deaths(thread).patrol();
      parent.post("mcs:patrolling");
    } catch {
      parent.post("mcs:unable");
      leave();
    }
  }

  function leave(): void {
    thread?.end(false);
    parent.exit();
  }

  parent.listen((message) => {
    if (message?.type === "mcs:patrol") started = start(message.shared);
    else if (message?.type === "mcs:dismiss") started?.then(leave);
  });
}
