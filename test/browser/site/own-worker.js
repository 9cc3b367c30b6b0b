// A worker of the user's own. It attaches, and dies or is terminated with the lock.

import { Runtime } from "./library.js";
import { computeHolding } from "./tasks.js";

addEventListener("message", async ({ data: { handle, lock, address } }) => {
  computeHolding(await Runtime.attach(handle), lock, address);
});
