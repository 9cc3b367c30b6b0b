// A worker of the user's own. It attaches, takes the lock and never releases it.

import { Runtime } from "./library.js";

addEventListener("message", async ({ data: { handle, lock, address } }) => {
  (await Runtime.attach(handle)).exports.computeHolding(lock, address);
});
