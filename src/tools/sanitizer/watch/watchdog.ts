// A thread of the sanitizer's own, which ends a program that has deadlocked.

import { Thread as Field } from "../../../../assembly/layout.js";
import { type Deadlock, inspect } from "../../../diagnostics/inspect.js";
import { Watched } from "../assembly/layout.js";
import { Describer } from "./describe.js";
import { BroadcastChannel } from "./natives.js";
import type { Session } from "./session.js";
import { type Announcement, Spaces } from "./spaces.js";

const LOOK_MS = 250;
const LOOKS_PER_TOTALS = 4;
/** How long a cycle must last: if all its threads wait without a limit, and if some may have one. */
const CERTAIN_MS = 1000;
const LIKELY_MS = 8000;

interface Suspicion {
  /** Changes whenever one of its threads gets anywhere. */
  key: string;
  isCertain: boolean;
  report: string;
}

export function runWatchdog(session: Session): void {
  const spaces = new Spaces(session);
  const memories = new Map<number, { memory: WebAssembly.Memory; describer: Describer }>();
  let looks = 0;
  let since = new Map<string, number>();
  const all = (): number[] => Array.from({ length: session.threads }, (_, thread) => thread);
  const threadsIn = (space: number): number[] =>
    all().filter((thread) => session.of(thread, Watched.Memory) === space);

  function ofOurLocks(space: number, { runtime }: Describer): Suspicion[] {
    if (!runtime) return [];
    const inspection = inspect(runtime);
    const slotOf = (thread: number): number => runtime.load(session.of(thread, Watched.Record) + Field.Slot);
    const members = ({ threads }: Deadlock): number[] =>
      threadsIn(space).filter(
        (thread) => session.of(thread, Watched.Record) && threads.some(({ id }) => id === slotOf(thread)),
      );
    return inspection.deadlocks.map((deadlock) => ({
      key: `${space} ${deadlock.locks.map(({ address }) => address)} ${members(deadlock).map((thread) => session.of(thread, Watched.HoldSet))}`,
      isCertain: members(deadlock).every((thread) => session.of(thread, Watched.IsInsisting)),
      report: String(inspection),
    }));
  }

  /** Emscripten's own mutexes, by the word that each thread sleeps on and the thread that last took that. */
  function ofMusl(space: number, memory: WebAssembly.Memory, describer: Describer): Suspicion[] {
    const words = new Int32Array(memory.buffer);
    return threadsIn(space).flatMap((start) => {
      const lines: string[] = [];
      for (let thread = start; lines.length < session.threads; ) {
        const word = session.of(thread, Watched.AwaitedMutex);
        const holder =
          word && (words[word / 4] ?? 0) < 0 ? spaces.engineOf(space, memory).holderOf(word) - 1 : -1;
        if (holder < start) break;
        const [waiting, holding] = [describer.threadName(thread), describer.threadName(holder)];
        lines.push(`  ${waiting} waits for the pthread mutex at ${word - 4}, held by ${holding}`);
        if (holder === start)
          return { key: lines.join(), isCertain: false, report: ["Deadlock:", ...lines].join("\n") };
        thread = holder;
      }
      return [];
    });
  }

  function suspicions(): Suspicion[] {
    return [...memories].flatMap(([space, { memory, describer }]) => {
      try {
        return [...ofOurLocks(space, describer), ...ofMusl(space, memory, describer)];
      } catch {
        // The program has written over the runtime, or given its region to something else.
        return [];
      }
    });
  }

  new BroadcastChannel(session.common.channel).onmessage = (event) => {
    const { space, memory } = (event as { data: Announcement }).data;
    memories.set(space, {
      memory,
      describer: new Describer(session, space, memory, () => spaces.engineOf(space, memory)),
    });
  };

  setInterval(() => {
    // A signal would end the process with no chance to.
    if (looks++ % LOOKS_PER_TOTALS === 0) session.logTotals();
    const [now, found] = [performance.now(), suspicions()];
    since = new Map(found.map(({ key }) => [key, since.get(key) ?? now]));
    for (const { key, isCertain, report } of found) {
      if (now - (since.get(key) ?? now) < (isCertain ? CERTAIN_MS : LIKELY_MS)) continue;
      session.log({ type: "deadlock", report });
      session.kill();
    }
  }, LOOK_MS);
}
