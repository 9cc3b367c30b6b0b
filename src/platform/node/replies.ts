// When tasks are short, waking a thread takes longer than they do. So both sides stay awake for a moment.

import type { Platform } from "../types.js";

/** A thread that answered this soon is likely to again. */
const QUICK_MS = 0.1;
/** After this many tasks in a row without it, a worker's event loop gets its turn. */
const LONGEST_RUN = 32;

/** Keeps the event loop turning for a moment while a quick worker's reply is due, which saves this thread a wake-up. */
export function awaitQuickReplies({ now, soon }: Pick<Platform, "now" | "soon">): {
  expect(): void;
  received(): void;
} {
  let sentAt = 0;
  let isQuick = false;
  let isDue = false;
  let isTurning = false;
  function turn(): void {
    isTurning = isDue && now() - sentAt < QUICK_MS;
    if (isTurning) soon(turn);
  }
  return {
    expect() {
      sentAt = now();
      isDue = true;
      if (isQuick && !isTurning) turn();
    },
    received() {
      isQuick = now() - sentAt < QUICK_MS;
      isDue = false;
    },
  };
}

/** The same for a worker whose caller is quick with the next task. `poll` takes a message without the event loop. */
export function awaitQuickTasks<Message>(
  { now }: Pick<Platform, "now">,
  poll: () => { message: Message } | undefined,
): { received(): void; linger(handler: (message: Message | null) => void): void } {
  let finishedAt = 0;
  let isQuick = false;
  let run = 0;
  return {
    received() {
      isQuick = now() - finishedAt < QUICK_MS;
    },
    linger(handler) {
      finishedAt = now();
      if (!isQuick || ++run % LONGEST_RUN === 0) return;
      try {
        let next = poll();
        while (!next && now() - finishedAt < QUICK_MS) next = poll();
        if (next) Promise.resolve(next.message).then(handler);
      } catch {
        handler(null);
      }
    },
  };
}
