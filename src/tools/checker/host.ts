// The imports of assembly/host.ts, as scripts that do what the real host does.

import { Status } from "../../../assembly/layout.js";
import { call, type Script, Thrown } from "./engine/actions.js";
import type { ThreadPlan } from "./engine/machine.js";

/** The code of the `Thrown` that stands for a trap in a section. */
export const SECTION_TRAP = 1;

export interface Host {
  record: number;
  pages: number;
  moduleId?: number;
  /** The milliseconds that pass at each reading of the clock. */
  tick?: number;
  /** What the clock reads at first. The profile takes 0 to mean "did not wait". */
  epoch?: number;
  section?(argument: number, index: number): Script;
}

export function hostImports({
  record,
  pages,
  moduleId = 1,
  tick = 0,
  epoch = 1,
  section,
}: Host): ThreadPlan["imports"] {
  return {
    "mcs.thread": record,
    "mcs.moduleId": moduleId,
    *"mcs.now"() {
      return epoch + (yield { type: "clock", advance: tick });
    },
    *"mcs.reach"() {
      yield* [];
      return pages;
    },
    *"mcs.fail"(status) {
      yield* [];
      throw new Thrown(status, `the error ${Status[status] ?? status}`);
    },
    *"mcs.section"(index, argument) {
      if (section) yield* section(argument, index);
    },
    *"mcs.guard"(node) {
      try {
        yield call("serve", node);
        return 0;
      } catch (error) {
        if (!(error instanceof Thrown && error.code === SECTION_TRAP)) throw error;
        return 1;
      }
    },
  };
}
