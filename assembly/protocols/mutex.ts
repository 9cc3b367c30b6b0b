// The steps of a Mutex, and of a Once: they have the lock once they have its word.

import { Status } from "../layout";
import { lockOf } from "../threads/claim";
import { dropNode, endHold, holdNode } from "../threads/nodes";
import { awaitWord, refuseIfMarked, releaseWord, tryWord } from "./word";

export function mutexTry(node: usize): Status {
  return tryWord(lockOf(node)) ? enter(node) : Status.Pending;
}

export function mutexStep(node: usize, park: bool): Status {
  return awaitWord(node, park) ? enter(node) : Status.Pending;
}

function enter(node: usize): Status {
  if (refuseIfMarked(node)) return Status.OwnerDied;
  holdNode(node);
  return Status.Done;
}

export function mutexRelease(node: usize): void {
  endHold(node);
  releaseWord(lockOf(node));
  dropNode(node);
}
