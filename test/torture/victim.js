// A worker that makes moves until it is terminated.

import { workerData } from "node:worker_threads";
import { Runtime } from "../../dist/src/index.js";
import { World } from "./world.js";

const { handle, addresses, seat, seed } = workerData;
const world = new World(await Runtime.attach(handle), addresses, seat, seed);
for (;;) await world.move(true);
