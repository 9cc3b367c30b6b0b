// Threads on cores, in simulated time. It always runs the thread whose clock is furthest behind.
//
// A thread that can run takes an idle core, its last if it can, or joins one queue for all cores. It keeps
// its core until it sleeps, or until its time slice is over and another is waiting.

import type { Costs } from "./costs.js";
import type { Steps } from "./translate.js";

export interface Scheduled {
  time: number;
  /** The core that it has, or last had. */
  core: number;
  /** Until then it need not let the others catch up. */
  horizon: number;
  sliceEnd: number;
  /** While it sleeps: when its wait times out. */
  alarm: number | undefined;
  steps: Steps<unknown>;
}

interface Event {
  time: number;
  thread: Scheduled;
  isAlarm: boolean;
}

export class Scheduler {
  readonly #costs: Costs;
  /** Latest first. */
  readonly #events: Event[] = [];
  readonly #idle: Set<number>;
  readonly #ready: Scheduled[] = [];

  constructor(cores: number, costs: Costs) {
    this.#costs = costs;
    this.#idle = new Set(Array(cores).keys());
  }

  /** Makes a new or sleeping thread able to run. */
  wake(thread: Scheduled, time: number): void {
    thread.alarm = undefined;
    thread.time = time;
    const [any] = this.#idle;
    if (any === undefined) this.#ready.push(thread);
    else this.#seat(thread, this.#idle.has(thread.core) ? thread.core : any, time + this.#costs.wakeUp);
  }

  /** Runs until every thread is at `end`, or asleep. Returns false if no thread will ever run again. */
  runUntil(end: number): boolean {
    const events = this.#events;
    while ((events.at(-1)?.time ?? end) < end) {
      const { time, thread, isAlarm } = events.pop() as Event;
      if (!isAlarm) this.#run(thread, end);
      else if (thread.alarm === time) this.wake(thread, time);
    }
    return events.length > 0;
  }

  #run(thread: Scheduled, end: number): void {
    // No core can learn of what another does any sooner than a line can travel.
    const next = (this.#events.at(-1)?.time ?? end) + this.#costs.transfer / 2;
    thread.horizon = Math.min(next, end, thread.sliceEnd);
    const { done } = thread.steps.next();
    const { time, alarm, core } = thread;
    const isOverdue = time >= thread.sliceEnd;
    if (isOverdue) thread.sliceEnd = time + this.#costs.timeSlice;
    if (!done && alarm === undefined) {
      if (!isOverdue || this.#ready.length === 0) {
        this.#add({ time, thread, isAlarm: false });
        return;
      }
      this.#ready.push(thread);
    }
    if (alarm !== undefined && alarm !== Infinity) this.#add({ time: alarm, thread, isAlarm: true });
    const successor = this.#ready.shift();
    if (successor) this.#seat(successor, core, Math.max(time, successor.time) + this.#costs.contextSwitch);
    else this.#idle.add(core);
  }

  #seat(thread: Scheduled, core: number, time: number): void {
    this.#idle.delete(core);
    Object.assign(thread, { core, time, sliceEnd: time + this.#costs.timeSlice });
    this.#add({ time, thread, isAlarm: false });
  }

  #add(event: Event): void {
    const events = this.#events;
    let place = events.length;
    for (; place > 0 && (events[place - 1] as Event).time <= event.time; place--)
      events[place] = events[place - 1] as Event;
    events[place] = event;
  }
}
