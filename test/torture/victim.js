// A worker that makes moves until it is terminated.

import { setPriority } from "node:os";
import { workerData } from "node:worker_threads";
import { Runtime } from "../../dist/src/index.js";
import { World } from "./world.js";

const { handle, addresses, seat, seed } = workerData;
const world = new World(await Runtime.attach(handle), addresses, seat, seed);
// On Linux this lowers one thread, so that the busy victims do not slow the start of their replacements.
if (process.platform === "linux") setPriority(10);
for (;;) await world.move(true);
