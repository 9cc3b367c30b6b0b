// Who reads an RwLock. Each reader raises a flag in its own node, so a writer has to look for them.
// It looks only at the threads that have ever read, which are chained from the root, and at their
// extra nodes only while some of those read.

import { thread } from "../host";
import { Node, Root, Thread } from "../layout";
import { reviewFastPaths } from "./fast-paths";
import { nextNode } from "./nodes";

/** Puts this thread's record on the chain, for good. It comes before the thread's first flag. */
export function enlistReader(): void {
  if (load<bool>(thread, Thread.HasRead)) return;
  const root = load<usize>(thread, Thread.Root);
  let first = atomic.load<usize>(root, Root.Readers);
  // An earlier thread with this record may have done it.
  let other = first;
  while (other != 0 && other != thread) other = load<usize>(other, Thread.NextReader);
  while (other == 0) {
    store<usize>(thread, first, Thread.NextReader);
    // Readers: first -> thread. Races with other threads enlisting.
    const found = atomic.cmpxchg<usize>(root, first, thread, Root.Readers);
    if (found == first) break;
    first = found;
  }
  store<bool>(thread, true, Thread.HasRead);
  reviewFastPaths();
}

/** The address of some flag that is raised for `lock`, or 0. */
export function findReader(lock: usize): usize {
  let other = atomic.load<usize>(load<usize>(thread, Thread.Root), Root.Readers);
  for (; other != 0; other = load<usize>(other, Thread.NextReader)) {
    if (inline.always(isReading(other, lock))) return other + Node.Reading;
    const second = other + Thread.SecondNode;
    if (inline.always(isReading(second, lock))) return second + Node.Reading;
    if (atomic.load<u32>(other, Thread.ExtraReaders) == 0) continue;
    const flag = findExtraReader(second, lock);
    if (flag != 0) return flag;
  }
  return 0;
}

/** Looks among the nodes after this one. */
function findExtraReader(node: usize, lock: usize): usize {
  do node = nextNode(node);
  while (node != 0 && !isReading(node, lock));
  return node != 0 ? node + Node.Reading : 0;
}

function isReading(node: usize, lock: usize): bool {
  return u32(atomic.load<u64>(node, Node.Reading)) == u32(lock);
}
