// The platform of the build for Node. The build for browsers puts universal.ts in this file's place.

import async_hooks from "node:async_hooks";
import crypto from "node:crypto";
import fs from "node:fs";
import os from "node:os";
import perf_hooks from "node:perf_hooks";
import process from "node:process";
import timers from "node:timers";
import url from "node:url";
import worker_threads from "node:worker_threads";
import { CORE, WORKER_SOURCE } from "./embedded.js";
import { nodePlatform } from "./node/platform.js";
import { importModule } from "./node/typescript.js";
import type { Platform } from "./types.js";

/** @internal */
export const platform: Platform = nodePlatform(
  { async_hooks, crypto, fs, os, perf_hooks, process, timers, url, worker_threads },
  { core: () => Buffer.from(CORE, "base64"), workerSource: WORKER_SOURCE, importModule },
);
