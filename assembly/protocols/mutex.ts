// The steps of a Mutex, and of a Once: they have the lock once they have its word.

import { Status } from "../layout";
import { lockOf } from "../threads/claim";
import { awaitWord, holdWord, refuseIfMarked, tryWord } from "./word";

export function mutexTry(node: usize): Status {
  return tryWord(lockOf(node)) ? enter(node) : Status.Pending;
}

export function mutexStep(node: usize, park: bool): Status {
  return awaitWord(node, park) ? enter(node) : Status.Pending;
}

function enter(node: usize): Status {
  if (refuseIfMarked(node)) return Status.OwnerDied;
  holdWord(node);
  return Status.Done;
}
