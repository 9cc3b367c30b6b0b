// Runs a plan. One more thread, the director, starts a round whenever the others have all returned or
// gone to sleep. It also reaps the dead, and closes the threads that nothing else would wake.

import { Kind, Life, Status, Thread } from "../../../../assembly/layout.js";
import { call, note, type Phase, pause, type Script, store, until } from "../engine/actions.js";
import { Cells } from "../properties/ghosts.js";
import type { Rig } from "../scenarios/rig.js";
import type { Plan } from "./plan.js";
import { Target } from "./target.js";

const VICTIM = 0;
/** Clearing up can wait for a queue to drain, but not for more tries than this once all is quiet. */
const LAST_REAPS = 2;

enum Next {
  Finish = -3,
  Reap = -2,
  Continue = -1,
}

export function direct(rig: Rig, plan: Plan): Phase[][] {
  const { memory, status, records } = rig;
  const { programs, rounds } = plan;
  const players = [...programs.keys()];
  const targets = [0, 1].map((index) => new Target(rig, plan, index));
  /** By thread: how many of its calls have been started, and how many have returned. */
  const started = new Cells(memory, players.length);
  const finished = new Cells(memory, players.length);
  const round = new Cells(memory, 1);
  /** The tries at reaping since a round last started. */
  const reaps = new Cells(memory, 1);

  // A waiter that gives up during another thread's call may leave a stale hint, which is harmless.
  const isOrderly =
    rounds.every(({ width }) => width === 1) && programs.flat().every(({ way }) => way !== "timed");

  const victim = records[VICTIM] as number;
  const life = memory.get(victim + Thread.Life);
  const isBusy = (thread: number): boolean =>
    !status.isDead(thread) && started.get(thread) > finished.get(thread);
  const isUnreaped = (): boolean =>
    status.isDead(VICTIM) && (memory.get(victim + Thread.Life) & Life.Mask) !== Life.Free;
  /** 1 from the start of one of the victim's calls until it is made. */
  const isBetweenCalls = new Cells(memory, 1);
  const isInMortalCall = (): boolean =>
    isBusy(VICTIM) && programs[VICTIM]?.[finished.get(VICTIM)]?.mortal === true;
  rig.mortal.set(VICTIM, () => isBetweenCalls.get() === 1 || isInMortalCall());
  rig.watch({
    properties: [],
    onDeath(thread) {
      for (const target of targets) {
        target.forget(thread);
        target.monitor.died({ verb: "die", kind: Kind.None, thread, slot: 0, stage: "" });
      }
    },
  });

  /** Starts a round if any thread can go on. Otherwise returns a thread to close, or what else is `Next`. */
  function decide(): number {
    if (isUnreaped() && reaps.get() === 0) return Next.Reap;
    if (!isUnreaped()) for (const { monitor } of targets) monitor.atRest();
    if (isOrderly) for (const target of targets) target.checkIdle();
    const { order, width } = rounds[round.get()] as Plan["rounds"][number];
    const ready = order.filter(
      (thread) =>
        !status.isDead(thread) && !isBusy(thread) && started.get(thread) < (programs[thread]?.length ?? 0),
    );
    if (ready.length === 0 && isUnreaped() && reaps.get() < LAST_REAPS) return Next.Reap;
    reaps.set(0, 0);
    if (ready.length === 0) return players.find(isBusy) ?? Next.Finish;
    for (const thread of ready.slice(0, width)) started.add(thread, 1);
    round.set(0, (round.get() + 1) % rounds.length);
    return Next.Continue;
  }

  function* director(): Script<boolean> {
    yield until(() => players.every((thread) => !isBusy(thread) || status.isAsleep(thread)));
    const next = yield note(decide);
    if (next === Next.Reap) {
      yield call("declareDead", victim, life);
      yield call("reap");
      yield note(() => {
        reaps.add(0, 1);
        if (!isUnreaped()) for (const { monitor } of targets) monitor.returned(VICTIM, Status.Done, "death");
      });
    } else if (next >= 0) {
      yield note(() => targets.forEach(({ monitor }) => void monitor.closing(next)));
      yield store((records[next] as number) + Thread.Closing, 1, true);
      yield call("wakeThread", records[next] as number);
    }
    return next !== Next.Finish;
  }

  const phases = programs.map((program, thread) =>
    program.map(
      (planned, index): Phase =>
        function* () {
          yield until(() => started.get(thread) > index);
          if (thread === VICTIM && plan.mortal) {
            yield note(() => isBetweenCalls.set(0, 1));
            yield pause();
            yield note(() => isBetweenCalls.set(0, 0));
          }
          yield* (targets[planned.target] as Target).perform(thread, planned);
          yield note(() => finished.add(thread, 1));
        },
    ),
  );
  return [...phases, [director]];
}
