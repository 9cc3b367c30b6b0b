// `runtime.signal`: how a pool's task hears that it is being stopped.

import { Thread as Field } from "../../assembly/layout.js";
import { endedWaitError } from "../errors/catalogue.js";

interface Fields {
  /** What `Thread.Closing` holds. */
  readonly ending: number;
  set(field: Field, value: number): void;
}

export class Stopping {
  readonly #thread: Fields;
  #controller: AbortController | undefined;
  #task = 0;
  /** Whether the code that is running was left behind by a task that failed in a loop of its team. */
  isLeftover: (() => boolean) | undefined;

  constructor(thread: Fields) {
    this.#thread = thread;
  }

  /** From now on the signal is that of the task with this number, or with 0 of none. */
  begin(task: number): void {
    this.#task = task;
    this.#controller = undefined;
  }

  get signal(): AbortSignal {
    // Its pool gives a task that listens the time to clear up.
    if (!this.#controller) this.#thread.set(Field.Signalled, this.#task);
    this.#controller ??= new AbortController();
    this.notice();
    return this.#controller.signal;
  }

  /** Fires the signal if it is due. A message says when, but a busy task reads none. */
  notice(): void {
    if (this.#task && this.#thread.ending) this.#controller?.abort(endedWaitError());
  }
}
