import type { Monitor } from "../engine/model.js";

/** A monitor of one lock. The scripts that use the lock tell it how far each call has got. */
export interface Observer extends Monitor {
  /** The thread is about to ask for the lock. */
  asking?(thread: number): void;
  /** Its section has begun. `runner` is the thread that runs it, which differs if it is delegated. */
  entered?(thread: number, shared: boolean, runner: number): void;
  /** Its section is over, and the release is about to begin. */
  leaving?(thread: number, shared: boolean, runner: number): void;
  /** The release has returned. */
  left?(thread: number): void;
  /** The request ended without the lock. `marked` says that the reason was a dead holder. */
  refused?(thread: number, marked: boolean): void;
  /** The thread has repaired the data and is about to clear the mark. */
  repaired?(thread: number): void;
  /** A section has trapped. */
  trapped?(thread: number): void;
}
