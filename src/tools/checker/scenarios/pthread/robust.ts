// A robust pthread mutex, whose holder exits.

import { Limit, Lock, Pointer, Status, Thread, Word } from "../../../../../assembly/layout.js";
import { call, load, note, type Phase, type Script } from "../../engine/actions.js";
import { Cells } from "../../properties/ghosts.js";
import { type Clause, contract } from "../contract.js";
import type { Scenario } from "../rig.js";
import { times } from "../turns.js";
import { guardedMutex, lock, section, subject, unlock } from "./calls.js";

function exitingHolder(repairs: boolean): Scenario {
  return {
    subject,
    bounds: `a holder exits while 2 threads ask for its robust mutex, and the first ${repairs ? "repairs" : "ruins"} it`,
    threads: 3,
    settings: { passLimit: 1 },
    build(rig) {
      const mutex = guardedMutex(rig);
      const { address } = mutex;
      const ruin = rig.place("ruin");
      const expect = rig.promises();
      const comers = new Cells(rig.memory, 1);
      const due = [Status.OwnerDied, repairs ? Status.Done : Status.Refused];
      rig.alone(0, call("pthreadGrab", address), call("pthreadAdopt", address, ruin));
      function* holder(): Script {
        yield* section(mutex, 0);
        yield call("settle", rig.records[0] as number, 0);
      }
      const comer = (thread: number): Phase =>
        function* () {
          // The host looks before it asks, so that a try never finds a ruined mutex busy.
          yield load(ruin, true);
          yield* lock(address);
          const place = yield note(() => comers.add(0, 1) - 1);
          const status = yield call("pthreadAdopt", address, ruin);
          yield note(() => expect(status === due[place], `comer ${place + 1} is told ${Status[status]}`));
          if (status === Status.Refused) {
            const holder = (): number => rig.memory.get(address + Lock.Gate) & Pointer.Mask;
            yield note(() => expect(holder() !== rig.records[thread], "a ruined mutex is kept"));
            return;
          }
          yield* section(mutex, thread);
          if (repairs && status === Status.OwnerDied) yield call("pthreadRepair", address);
          yield call("pthreadDisown", address, ruin);
          yield* unlock(address);
        };
      return [[holder], [comer(1)], [comer(2)]];
    },
  };
}

const manyHolds = contract(
  subject,
  "an exit marks just the robust mutexes that are still held, however many",
  (rig) => {
    const ruin = rig.place("ruin");
    const mutexes = times(Limit.BuiltInHeld + 1, (index) => rig.queue(`mutex ${index}`));
    const [released = 0, ...kept] = mutexes;
    const wordOf = (mutex: number): number => rig.memory.get(mutex + Lock.Gate);
    return [
      ...mutexes.flatMap((mutex): Clause[] => [
        ["pthreadGrab", [mutex], 1],
        ["pthreadAdopt", [mutex, ruin], Status.Done],
      ]),
      () => rig.memory.get((rig.records[0] as number) + Thread.HeldCapacity) >= mutexes.length,
      ["pthreadDisown", [released, ruin]],
      ["pthreadUnlock", [released]],
      ["pthreadGrab", [released], 1],
      ["settle", [rig.records[0] as number, 0]],
      () => wordOf(released) === rig.records[0] && kept.every((mutex) => wordOf(mutex) === Word.Died),
    ];
  },
);

export function robustScenarios(): Scenario[] {
  return [exitingHolder(true), exitingHolder(false), manyHolds];
}
