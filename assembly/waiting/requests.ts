// Async requests. The host takes the steps through `request`, `poll` and `cancel`, and awaits between them.

import { checked } from "../errors";
import { thread } from "../host";
import { Kind, Node, Status, Thread } from "../layout";
import { kindOf, lockOf } from "../threads/claim";
import { reviewFastPaths } from "../threads/fast-paths";
import { takeNode } from "../threads/nodes";
import { counted, startClock } from "../threads/profile";
import { cancelStep, firstStep, joinStep, mayOvertake, nextStep } from "./steps";

/**
 * Begins an async request. Returns its node if it must wait, and otherwise its `Status`.
 * `behindOwn` says that this thread has earlier ones pending, which this one must not overtake.
 */
export function request(lock: usize, role: u32, behindOwn: bool): usize {
  const node = takeNode(lock, role);
  let status = behindOwn && mayOvertake(node) ? Status.Pending : firstStep(node);
  if (status != Status.Pending) return checked(counted(status, lock, role & Kind.Mask, 0), lock);
  beginRequest(node);
  joinStep(node);
  // This step links the node. Later ones may then wait until the requests ahead of it are done.
  status = poll(node);
  return status == Status.Pending ? node : status;
}

/** While a request is pending the fast paths are off, as they would not notice a call that blocks behind it. */
export function beginRequest(node: usize): void {
  store<f64>(node, startClock(), Node.Since);
  countRequests(1);
}

/** Advances an async request. If it is still `Pending`, its `Watch` word will be notified. */
export function poll(node: usize): Status {
  const lock = lockOf(node);
  const kind = kindOf(node);
  const status = counted(nextStep(node, true), lock, kind, load<f64>(node, Node.Since));
  if (status != Status.Pending) countRequests(-1);
  return checked(status, lock);
}

/** Gives an async request up. Returns `Refused`, or `Done` if it is too late. */
export function cancel(node: usize): Status {
  const status = cancelStep(node);
  countRequests(-1);
  return status;
}

/** A host that runs other code while a blocking call sleeps counts that call as a request meanwhile. */
export function countRequests(change: i32): void {
  store<u32>(thread, load<u32>(thread, Thread.Requests) + change, Thread.Requests);
  reviewFastPaths();
}
