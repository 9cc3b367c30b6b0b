import type { Platform } from "../types.js";

/** A worker that answered this soon is likely to again. */
const QUICK_MS = 0.1;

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
