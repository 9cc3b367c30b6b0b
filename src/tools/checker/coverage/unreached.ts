// The branches of protocol code that the default search does not take, and why.

import type { Reasons } from "./sources.js";

export const UNREACHED: Reasons = [
  [
    "Two threads die just after their swaps. A scenario of --deep has that.",
    "recovery/repair: lost == last && cuts > 1",
  ],
  [
    "Only a trap inside the core's own code leads here, such as a stack overflow. The checker's traps are in sections.",
    "recovery/reaper: lifeOf(load<usize>(node, Node.Owner)) != Life.Dead",
    "recovery/reaper: if (abandon(node)) dropNode(node)",
    "protocols/delegation: if (isBorrowedBy(borrowed, holder))",
  ],
];
