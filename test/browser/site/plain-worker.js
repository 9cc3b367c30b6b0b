// project.js makes this copy of probes.js, which differs only in naming the library's file.

import { surroundings } from "./plain-probes.js";

addEventListener("message", async () => postMessage(await surroundings()));
