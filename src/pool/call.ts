// One `run` or `runAll`, from the moment it is asked for until none of its parts runs.

import { Ending } from "../../assembly/layout.js";
import { closedTaskError, McsError, quote } from "../errors/catalogue.js";
import { platform } from "../platform/current.js";
import { notBefore } from "../platform/timers.js";
import type { Cancel, Parcel } from "../platform/types.js";
import type { Member } from "./member.js";

export interface Order {
  /** Counts the pool's calls. */
  number: number;
  name: string;
  args: Parcel;
  /** How many workers run it. */
  size: number;
  isForAll: boolean;
  timeout: number;
  /** Called before any part of a cancelled team is stopped. */
  cancelTeam(team: number): void;
  /** Called once, when no part runs or will. */
  end(failure: { reason: unknown } | undefined, results: unknown[]): void;
}

/** What one worker's end does to another's wait. */
const KNOCK_ONS = ["ERR_OWNER_DIED", "ERR_BARRIER_BROKEN"];

/** Whether an error may only tell of another part's failure, which can arrive after it. */
function isEcho(error: unknown, depth = 4): boolean {
  const { code, name, cause } = Object(error);
  if (name === "AbortError" || code === "ERR_CLOSED" || KNOCK_ONS.includes(code)) return true;
  return depth > 0 && isEcho(cause, depth - 1);
}

export class Call {
  readonly order: Order;
  /** The address of its team, once a part has started. */
  team = 0;
  /** Its pool's workers are told of that in turn, so one can feel another's end before it has been told. */
  isPoolClosing = false;
  /** Once it has one, the parts that are still queued are skipped. */
  failure: { reason: unknown; isFinal: boolean } | undefined;
  readonly #results: unknown[] = [];
  readonly #running = new Set<Member>();
  #unstarted: number;
  #isOver = false;

  constructor(order: Order) {
    this.order = order;
    this.#unstarted = order.size;
  }

  /** Posts the part whose result has this place. `then` runs once it is over, and before the caller hears of that. */
  async runOn(member: Member, place: number, then: () => void): Promise<void> {
    const { name, args, timeout } = this.order;
    let cancel: Cancel | undefined;
    this.#unstarted--;
    this.#running.add(member);
    try {
      const result = member.run(name, args, this.team);
      // A caller that was busy may have the result waiting already, and reads that first.
      if (timeout !== Infinity)
        cancel = notBefore(platform, timeout, () => platform.soon(() => this.#expire(member)));
      this.#results[place] = await result;
      this.#running.delete(member);
    } catch (error) {
      this.#running.delete(member);
      this.fail(error);
    }
    cancel?.();
    this.#endIfOver();
    then();
  }

  #expire(member: Member): void {
    const { name, timeout } = this.order;
    if (this.#running.has(member))
      this.cancel(new McsError("ERR_TIMEOUT", `The task ${quote(name)} was stopped after ${timeout} ms.`));
  }

  /** A part has failed, or cannot start. The call rejects with the first error that is no echo. */
  fail(error: unknown): void {
    const reason =
      this.isPoolClosing && KNOCK_ONS.includes(Object(error).code)
        ? closedTaskError({ cause: error })
        : error;
    if (!this.failure || (!this.failure.isFinal && !isEcho(reason)))
      this.failure = { reason, isFinal: !isEcho(reason) };
    this.#stop(Ending.Task, true);
  }

  /** The caller no longer wants it. */
  cancel(reason: unknown): void {
    if (this.failure) return;
    this.failure = { reason, isFinal: true };
    if (this.team) this.order.cancelTeam(this.team);
    this.#stop(this.order.isForAll ? Ending.Call : Ending.Task, false);
  }

  #stop(ending: Ending, isPatient: boolean): void {
    if (this.#unstarted > 0) this.order.args.discard?.();
    this.#unstarted = 0;
    // A part that is skipped later must not keep them.
    this.order.args = { value: undefined };
    // All are asked first, as stopping one can end another's wait.
    const patient = [...this.#running].filter((member) => isPatient || member.isWaiting());
    for (const member of this.#running) member.stopTask(ending, patient.includes(member));
    this.#endIfOver();
  }

  #endIfOver(): void {
    if (this.#unstarted > 0 || this.#running.size > 0 || this.#isOver) return;
    this.#isOver = true;
    this.order.end(this.failure, this.#results);
  }
}
