// Situations that take many calls to reach. Each is judged by its primitive's specification.

import { Kind } from "../../../assembly/layout.js";
import { story } from "../generated/story.js";
import type { Scenario } from "./rig.js";

export function storyScenarios(): Scenario[] {
  const rwlock = { kind: Kind.Write, lock: Kind.Write };
  const condvar = { kind: Kind.Condvar };
  return [
    story(
      "RwLock",
      rwlock,
      "A ask read try, A ask read try, A ask read try beside, A ask read try beside, A release read beside, B ask try beside, B ask beside, A release read, A release read, A release read beside, B release beside",
    ),
    story(
      "Mutex: death",
      { kind: Kind.Mutex },
      "A may die, B ask, A ask beside, A ask async, A release beside, A ask async, B release, A resume, B ask, A release, A cancel, B release",
    ),
    story(
      "Condvar",
      condvar,
      "A may die, B ask, B wait, A ask, A notify 1, A release, B release, C ask recover, C unmark, C wait, B notify 1, C release",
    ),
    story(
      "Condvar",
      condvar,
      "A ask, A wait async, B ask, B wait, C notify 1, A cancel, B release, A ask, A wait timed, B ask, B wait, C notify 1, A release, B release",
    ),
    story(
      "Semaphore",
      { kind: Kind.Semaphore },
      "A ask async, B release 1, B ask try, B ask, A resume, A release 1",
    ),
  ];
}
