// Words a step for a person.

import type { Model } from "./model.js";
import type { Happening } from "./world.js";

export interface TraceLine {
  thread: string;
  function: string;
  instruction: string;
  effect: string;
  /** What the properties make of the state afterwards: the abstract queue, for one. */
  state: string;
}

function describeValue({ label }: Model, value: number): string {
  const base = value & -64;
  const name = base > 0 ? label(base) : undefined;
  return name === undefined
    ? String(value)
    : `${name.replace(/\.\w+$/, "")}${value === base ? "" : `+${value - base}`}`;
}

function describeHappening(
  model: Model,
  happening: Happening,
): Pick<TraceLine, "function" | "instruction" | "effect"> {
  if (typeof happening === "string") return { function: "", instruction: "", effect: happening };
  const { access, read, written, slept } = happening;
  const place = model.label(access.address) ?? `[${access.address}]`;
  const value = (number: number): string => describeValue(model, number);
  let effect = `${place} is ${value(read)}`;
  if (access.op === "notify") effect = `wakes ${place}`;
  else if (slept) effect = `sleeps on ${place}`;
  else if (written !== undefined) effect = `${place}: ${value(read)} -> ${value(written)}`;
  else if (access.op === "cmpxchg") effect += ", so it fails";
  return {
    function: access.site?.func ?? "(scenario)",
    instruction: access.site?.instruction.op ?? access.op,
    effect,
  };
}

/** A step's first atomic access and its turning points. With `whole`, also the access that it ended on. */
export function describeStep(
  model: Model,
  thread: number,
  happenings: Happening[],
  whole: boolean,
): TraceLine[] {
  const state = model.monitors.flatMap((monitor) => monitor.describe?.() ?? []).join("  ");
  const shown = happenings.filter(
    (happening, index) =>
      typeof happening === "string" ||
      (index === 0 && happening.access.atomic) ||
      (whole && index === happenings.length - 1),
  );
  return shown.map((happening) => ({
    thread: model.threads[thread]?.name ?? "",
    ...describeHappening(model, happening),
    state,
  }));
}
