// One primitive of a generated scenario. It makes each planned call on the core, as the host or a
// C program would, and tells the specification's monitor what came of it.

import { BarrierField, Kind, Lock, Node, Role, Status, Thread, Word } from "../../../../assembly/layout.js";
import { call, load, note, type Script, Thrown, wait } from "../engine/actions.js";
import { Conformance } from "../properties/conformance.js";
import { Cells } from "../properties/ghosts.js";
import type { Rig } from "../scenarios/rig.js";
import { ask, EXPORTS, TIMEOUT } from "../scenarios/turns.js";
import { barrierFor } from "../specs/barrier.js";
import { condvarWith } from "../specs/condvar.js";
import { LOCK } from "../specs/lock.js";
import { ONCE } from "../specs/once.js";
import { SEMAPHORE } from "../specs/semaphore.js";
import type { Call, Spec } from "../specs/spec.js";
import { describeCall, type Plan, type Planned } from "./plan.js";

const outcomeOf = (succeeded: number): Status => (succeeded ? Status.Done : Status.Refused);

export class Target {
  readonly monitor: Conformance;
  readonly address: number;
  readonly #rig: Rig;
  readonly #kind: Kind;
  readonly #expect: (kept: boolean, broken: string) => void;
  readonly #condvar: number;
  /** By thread and slot: the node of a pending async request, with its kind in the low bits. */
  readonly #requests: Cells;

  constructor(rig: Rig, plan: Plan, index: number) {
    const kind = plan.kinds[index] as Kind;
    const name = index === 0 ? "lock" : "beside";
    const isCondvar = index === 0 && plan.isCondvar;
    const specs: Partial<Record<Kind, Spec<unknown>>> = {
      [Kind.Semaphore]: SEMAPHORE,
      [Kind.Barrier]: barrierFor(plan.parties),
      [Kind.Once]: ONCE,
    };
    this.#rig = rig;
    this.#kind = kind;
    this.#expect = rig.promises();
    this.address = kind === Kind.Barrier ? rig.place(name, BarrierField) : rig.queue(name);
    this.#condvar = isCondvar ? rig.condvar(kind === Kind.Mcs) : 0;
    this.#requests = new Cells(rig.memory, rig.records.length * 3);
    this.monitor = rig.watch(
      new Conformance<unknown>(rig.memory, isCondvar ? condvarWith(kind) : (specs[kind] ?? LOCK)),
    );
    if (kind === Kind.Barrier) rig.alone(0, call("mcs_barrier_init", this.address, plan.parties));
  }

  /** Makes the call, unless it needs a pending request and there is none, or a free slot. */
  *perform(thread: number, planned: Planned): Script {
    const slot = yield note(() => this.#slotFor(thread, planned));
    if (slot < 0) return;
    const request = yield note(() => this.#requests.get(thread * 3 + slot));
    const { verb, way, recovers, count } = planned;
    const kind = request === 0 ? planned.kind : request & Kind.Mask;
    yield note(() => {
      const closing = this.#rig.memory.get(this.#closingWord(thread)) !== 0;
      const made: Call = { verb, way, recovers, count, kind, thread, slot, closing, stage: "" };
      this.#requests.set(thread * 3 + slot, 0);
      this.monitor.began(made);
    });
    let result: number;
    try {
      if (verb === "resume" && way === "async")
        result = (yield call("poll", request - kind)) || request - kind;
      else if (verb === "resume") result = yield* this.#resume(thread, request - kind, kind);
      else if (verb === "cancel") result = yield call("cancel", request - kind);
      else result = yield* this.#start(planned, slot);
    } catch (error) {
      if (!(error instanceof Thrown)) throw error;
      result = error.code;
    }
    yield note(() => {
      this.#expect(
        result === (planned.expected ?? result),
        `"${describeCall(planned)}" ends as ${Status[result]}`,
      );
      if (result >= Node.Bytes) this.#requests.set(thread * 3 + slot, result + kind);
      this.monitor.returned(
        thread,
        result >= Node.Bytes ? Status.Pending : result,
        `"${describeCall(planned)}"`,
      );
    });
  }

  /** With nobody in its queue and every thread at rest, a primitive has no sleeper and no turn put by for one. */
  checkIdle(): void {
    const field = (address: number, offset: number): number => this.#rig.memory.get(address + offset);
    if (this.#kind === Kind.Barrier || this.#rig.records.some((_, thread) => this.#rig.status.isDead(thread)))
      return;
    for (const address of this.#condvar ? [this.#condvar] : this.#kind === Kind.Mcs ? [] : [this.address]) {
      const hints = this.#condvar || this.#kind === Kind.Semaphore ? 0 : Word.Reserved | Word.Urgent;
      const isClean = field(address, Lock.Gate + 4) === 0 && (field(address, Lock.Gate) & hints) === 0;
      this.#expect(isClean || field(address, Lock.Tail) !== 0, "a gate still names a waiter that has gone");
    }
  }

  forget(thread: number): void {
    for (const slot of [1, 2]) this.#requests.set(thread * 3 + slot, 0);
  }

  #closingWord(thread: number): number {
    return (this.#rig.records[thread] as number) + Thread.Closing;
  }

  /** Slot 1 is always the older request. The host awaits only the oldest, and may cancel any. */
  #slotFor(thread: number, { verb, way, general }: Planned): number {
    const used = [1, 2].filter((slot) => this.#requests.get(thread * 3 + slot) !== 0);
    if (verb === "resume" || verb === "cancel") return used.at(verb === "cancel" && general ? -1 : 0) ?? -1;
    if (way !== "async") return 0;
    return used.includes(2) ? -1 : used.length + 1;
  }

  /** Returns a `Status`, or the node of an async request that is pending. */
  *#start(planned: Planned, slot: number): Script<number> {
    const { verb, kind, way, count = 1, general } = planned;
    const { address } = this;
    if (verb === "ask") return yield* this.#ask(planned, slot);
    if (verb === "begin") return outcomeOf(yield call("onceBegin", address, 0));
    if (verb === "wait" && way === "async")
      return yield call("condvarRequest", this.#condvar, address, this.#kind);
    if (verb === "wait") {
      const name = this.#kind === Kind.Mcs ? "mcs_condvar_wait_fifo_for" : "mcs_condvar_wait_for";
      return outcomeOf(yield call(name, this.#condvar, address, way === "timed" ? TIMEOUT : Infinity));
    }
    if (verb === "unmark") {
      yield call("turnOf", address, kind);
      if (!(yield call("isMarked", address, kind))) return Status.Refused;
      yield call("unmark", address, kind);
    } else if (verb === "end") yield call("onceEnd", address, 0, count);
    else if (verb === "notify")
      yield call(`mcs_condvar_notify_${count === 1 ? "one" : "all"}`, this.#condvar);
    else if (kind === Kind.Semaphore) yield call("mcs_semaphore_release", address, count);
    else yield general ? call("release", address, kind) : call(`${EXPORTS[kind]}_unlock`, address);
    return Status.Done;
  }

  *#ask({ kind, way = "block", recovers, general }: Planned, slot: number): Script<number> {
    const { address } = this;
    const role = kind | (recovers ? Role.Recovering : 0);
    if (way === "async") return yield call("request", address, role, Number(slot === 2));
    const prefix = EXPORTS[kind];
    if (general || recovers || !prefix) return yield* ask(address, role, way);
    const verb = kind === Kind.Semaphore ? "acquire" : "lock";
    if (way === "try") return outcomeOf(yield call(`${prefix}_try_${verb}`, address));
    if (way === "timed") return outcomeOf(yield call(`${prefix}_try_${verb}_for`, address, TIMEOUT));
    yield call(`${prefix}_${verb}`, address);
    return Status.Done;
  }

  *#resume(thread: number, node: number, kind: Kind): Script<number> {
    const status = yield* this.#await(thread, node);
    if (kind !== Kind.Condvar || status !== Status.Done) return status;
    let relocked = 0;
    try {
      const relock = yield call("request", this.address, this.#kind, 0);
      relocked = relock < Node.Bytes ? relock : yield* this.#await(thread, relock);
      return relocked;
    } finally {
      yield call("condvarLeave", node, 0);
      if (relocked === Status.Closed) yield call("mcs_condvar_notify_one", this.#condvar);
    }
  }

  *#await(thread: number, node: number): Script<number> {
    while (true) {
      const status = yield call("poll", node);
      if (status !== Status.Pending) return status;
      if (yield load(this.#closingWord(thread), true)) {
        const cancelled = yield call("cancel", node);
        return cancelled === Status.Refused ? Status.Closed : cancelled;
      }
      yield wait(yield load(node + Node.Watch), yield load(node + Node.Expect));
    }
  }
}
