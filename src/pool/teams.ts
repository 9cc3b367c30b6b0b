// The shared memory of a pool's teams. Each `runAll` has a block of its own while it runs.

import { Thread as Field, Team } from "../../assembly/layout.js";
import type { Thread } from "../thread/thread.js";

export class Teams {
  readonly #thread: Thread;
  /** The blocks of calls that are over. One is kept for the next call, which then needs no free memory. */
  #spent: number[];
  #isClosed = false;

  constructor(thread: Thread) {
    this.#thread = thread;
    this.#spent = [thread.core.mcs_alloc(Team.Bytes)];
  }

  take(size: number): number {
    const thread = this.#thread;
    const team = this.#unused(1)[0] ?? thread.core.mcs_alloc(Team.Bytes);
    thread.words(team + Team.Bytes).fill(0, team / 4, (team + Team.Bytes) / 4);
    thread.core.mcs_barrier_init(team + Team.Barrier, size);
    return team;
  }

  markCancelled(team: number): void {
    if (!this.#thread.ended) this.#thread.store(team + Team.IsCancelled, 1);
  }

  giveBack(team: number): void {
    this.#spent.push(team);
    if (this.#isClosed || this.#spent.length > 1) this.#free(this.#spent.length - Number(!this.#isClosed));
  }

  close(): void {
    this.#isClosed = true;
    this.#free(Infinity);
  }

  #free(most: number): void {
    if (!this.#thread.ended) for (const team of this.#unused(most)) this.#thread.core.mcs_free(team);
  }

  /** Takes blocks off the list. A member that was terminated names its own until it has been cleared up after. */
  #unused(most: number): number[] {
    const thread = this.#thread;
    const named = Array.from(thread.records(), (record) => thread.load(record + Field.Team));
    const taken = this.#spent.filter((team) => !named.includes(team)).slice(0, most);
    this.#spent = this.#spent.filter((team) => !taken.includes(team));
    return taken;
  }
}
