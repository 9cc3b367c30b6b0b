// Whether every process of a run was watched to its end.

import process from "node:process";
import { quote } from "../../../errors/catalogue.js";
import type { Event } from "../events.js";
import { attempt } from "../instrument/source-map.js";

export const eventsOf = <Type extends Event["type"]>(
  events: Event[],
  type: Type,
): Extract<Event, { type: Type }>[] =>
  events.filter((event): event is Extract<Event, { type: Type }> => event.type === type);

/** `ignored` are the commands that run no Wasm threads. */
export function problemsOfChildren(logs: Event[][], ignored: string[]): string[] {
  const events = logs.flat();
  const watched = new Set(eventsOf(events, "process").map(({ id }) => id));
  const unwatched = eventsOf(events, "child")
    .filter(({ id, command }) => !watched.has(id) && !ignored.includes(command))
    .map(
      ({ command }) =>
        `The child process ${quote(command)} was not watched. If it runs no Wasm threads, add --ignore-child ${command}.`,
    );
  const unfinished = logs.flatMap((log) => {
    const [[start], [exit]] = [eventsOf(log, "process"), eventsOf(log, "exit")];
    if (!start?.id) return [];
    if (!exit && attempt(() => process.kill(start.pid, 0)))
      return "A child process was still running when the program ended. Have the program wait for it.";
    return exit?.status && eventsOf(log, "module").length > 0
      ? `A child process exited with status ${exit.status}.`
      : [];
  });
  return [...unwatched, ...unfinished];
}
