// A node's claim says which lock it is used for and how far it has got. The owner writes it with
// plain stores before and after each decisive step. That costs next to nothing, and it is all that
// the reaper needs to finish the work of a thread that stopped anywhere.

import { Kind, Node, Role, Stage } from "../layout";

export function setClaim(node: usize, lock: usize, role: u32): void {
  store<u64>(node, u64(lock) | (u64(role) << 32), Node.Lock);
}

/** Whether the claim is just this. A `turn` of 0 stands for any guard's number. */
export function holdsAs(node: usize, lock: usize, role: u32, turn: u32): bool {
  const mask = turn != 0 ? -1 : Role.Turn - 1;
  return ((lockOf(node) ^ lock) | ((roleOf(node) & mask) ^ (role | turn))) == 0;
}

export function lockOf(node: usize): usize {
  return load<usize>(node, Node.Lock);
}

export function roleOf(node: usize): u32 {
  return load<u32>(node, Node.Role);
}

export function kindOf(node: usize): Kind {
  return roleOf(node) & Kind.Mask;
}

export function stageOf(node: usize): Stage {
  return roleOf(node) & Stage.Mask;
}

export function isHeld(node: usize): bool {
  return (roleOf(node) & Role.Held) != 0;
}

/** Whether a hold in the role `actual` is the one `wanted`: a kind, scoped or not, and a guard's number unless that is 0. */
export function fitsRole(actual: u32, wanted: u32): bool {
  const mask = Kind.Mask | Role.Held | Role.Scoped | (wanted >= u32(Role.Turn) ? -Role.Turn : 0);
  return (actual & mask) == (wanted | Role.Held);
}

export function setRole(node: usize, role: u32): void {
  store<u32>(node, role, Node.Role);
}

export function setStage(node: usize, stage: Stage): void {
  setRole(node, (roleOf(node) & ~Stage.Mask) | stage);
}

/**
 * Whether another thread's node is in `lock`'s queue. This is the one read that may race with a
 * plain store. It is exact for a node that stays in the queue meanwhile, since every claim that
 * the owner can then write gives the same answer. For any other node either answer is harmless.
 */
export function seemsQueued(node: usize, lock: usize): bool {
  return atomic.load<usize>(node, Node.Lock) == lock && (atomic.load<u32>(node, Node.Role) & Stage.Mask) != 0;
}

/** Whether `node` has yet to leave its queue. */
export function isQueued(node: usize): bool {
  const stage = stageOf(node);
  return stage != Stage.Outside && stage != Stage.Orphaned;
}
