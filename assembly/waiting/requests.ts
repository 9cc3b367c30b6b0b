// Async requests. The host takes the steps through `request`, `poll` and `cancel`, and awaits between them.

import { checked } from "../errors";
import { Kind, Node, Status } from "../layout";
import { kindOf, lockOf } from "../threads/claim";
import { takeNode } from "../threads/nodes";
import { counted, isProfiling, startClock } from "../threads/profile";
import { firstStep, joinStep, mayOvertake, nextStep } from "./steps";

/**
 * Begins an async request. Returns its node if it must wait, and otherwise its `Status`.
 * `behindOwn` says that this thread has earlier ones pending, which this one must not overtake.
 */
export function request(lock: usize, role: u32, behindOwn: bool): usize {
  const node = takeNode(lock, role);
  let status = behindOwn && mayOvertake(node) ? Status.Pending : firstStep(node);
  if (status != Status.Pending) return checked(counted(status, lock, role & Kind.Mask, 0), lock);
  if (isProfiling()) store<f64>(node, startClock(), Node.Since);
  joinStep(node);
  // This step links the node. Later ones may then wait until the requests ahead of it are done.
  status = poll(node);
  return status == Status.Pending ? node : status;
}

/** Advances an async request. If it is still `Pending`, its `Watch` word will be notified. */
export function poll(node: usize): Status {
  const lock = lockOf(node);
  const kind = kindOf(node);
  const since = isProfiling() ? load<f64>(node, Node.Since) : 0;
  return checked(counted(nextStep(node, true), lock, kind, since), lock);
}
