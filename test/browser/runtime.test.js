// The runtime in each engine. The scenarios run in the page, and are in site/scenarios.

import { describe, expect, test } from "vitest";
import { ENGINES } from "../launch/browsers.mjs";
import { PROJECT, scenariosOf, serveWithoutHeaders, useBrowser, useServer } from "./support.js";

const KINDS = ["Mutex", "McsLock"];
const RECOVERED = { refusal: "ERR_OWNER_DIED", repaired: true, usable: true };
const urlOf = useServer(PROJECT);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const failure = (code, pattern) => ({ code, message: expect.stringMatching(pattern) });

describe.each(ENGINES)("%s", (engine) => {
  const open = useBrowser(engine);
  const scenarios = (module, page = "") => scenariosOf(module, open, () => urlOf(page));

  describe("locks", () => {
    const run = scenarios("locks");

    test.each(KINDS)("workers and a responsive main thread contend for a %s", async (kind) => {
      const { counted, workerTurns, isZeroed } = await run("contend", kind, 50);
      expect(counted).toBe(sum(workerTurns) + 50);
      expect(isZeroed).toBe(true);
    });

    test("async waits work without Atomics.waitAsync", async () => {
      const { counted, workerTurns } = await run("withoutWaitAsync", 20);
      expect(counted).toBe(sum(workerTurns) + 20);
    });

    test("McsLock.run loses no section", async () => {
      expect(await run("delegate", 4, 20_000)).toBe(80_000);
    });

    test("McsLock serves workers and the main thread in the order they asked", async () => {
      expect(await run("queueInOrder")).toEqual([0, 1, 2, 3]);
    });

    test.each(KINDS)("the main thread may not block on a %s, from JS or from Wasm", async (kind) => {
      expect(await run("refuseToBlock", kind)).toEqual([
        "ERR_CANNOT_BLOCK",
        "ERR_CANNOT_BLOCK",
        "ERR_NOT_OWNER",
        true,
      ]);
    });

    test("timeouts and aborts leave the lock usable", async () => {
      expect(await run("giveUp")).toEqual({
        timeout: failure("ERR_TIMEOUT", /"ledger", held by main/),
        aborted: "enough",
        whileHeld: false,
        afterwards: true,
      });
    });

    test("inspect finds a deadlock, and closing the pool ends it", async () => {
      const { text, cycle, ending } = await run("deadlock");
      expect(cycle.threads.map(({ name }) => name).sort()).toEqual(["worker 0", "worker 1"]);
      expect(cycle.locks.map(({ name }) => name).sort()).toEqual(["left", "right"]);
      expect(text).toMatch(/worker 0 .* waits for Mutex "right", held by worker 1/);
      expect(ending).toBe("ERR_CLOSED");
    });

    test("the profile counts acquisitions", async () => {
      expect(await run("profile")).toMatchObject([
        { name: "ledger", kind: "Mutex", acquisitions: 1, contended: 0 },
      ]);
    });
  });

  describe("the other primitives", () => {
    const run = scenarios("primitives");

    test.each(KINDS)("a Condvar with a %s loses no notification", async (kind) => {
      expect(await run("condvar", kind, 100)).toEqual(Array.from({ length: 100 }, (_, index) => index + 1));
    });

    test("an RwLock lets readers in together and writers alone", async () => {
      expect(await run("rwLock", 2000)).toEqual({
        beside: { writer: false, reader: true },
        torn: 0,
        written: 4000,
      });
    });

    test("a Semaphore serves its waiters in order", async () => {
      expect(await run("semaphore")).toEqual({ served: ["first", "main", "last"], hasSpare: false });
    });

    test("a Barrier holds everyone back, and has one leader a round", async () => {
      const parties = await run("barrier", 100);
      expect(sum(parties.map(({ led }) => led))).toBe(100);
      expect(parties.map(({ early }) => early)).toEqual([0, 0, 0, 0]);
    });

    test("a Once passes to one other thread when its function fails", async () => {
      expect(await run("once")).toEqual({ message: "not yet", seen: [1, 1, 1] });
    });
  });

  describe("death", () => {
    const run = scenarios("death");

    test.each([
      ["idle", false],
      ["computing", true],
    ])("a terminated holder that is %s loses the lock once it has stopped", async (_, isBusy) => {
      expect(await run("terminateHolder", isBusy)).toEqual({
        waiter: "ERR_OWNER_DIED",
        ...RECOVERED,
        lateWrites: 0,
      });
    });

    test.each([
      ["failHolding", failure("ERR_ABORT", /out of luck/)],
      ["exitHolding", failure("ERR_WORKER_DIED", /stopped/)],
    ])("a pool replaces the worker that dies in %s", async (task, expected) => {
      expect(await run("loseWorker", task)).toEqual({ failure: expected, ...RECOVERED, replacement: "8" });
    });

    test("closing a pool ends a task that computes", async () => {
      expect(await run("closeWhileComputing")).toEqual({ task: "ERR_CLOSED", ...RECOVERED });
    });
  });

  describe("pools and loading", () => {
    const run = scenarios("pool");
    const runStrictly = scenarios("pool", "strict.html");

    test("the user's imports, strings and arrays reach every thread", async () => {
      expect(await run("callWorkload")).toEqual(["π=1,2", "π=2,4", "π=3,6"]);
    });

    test("a task's error keeps its type and code", async () => {
      expect(await run("raise")).toEqual({ isRangeError: true, message: "too far", code: "E_MINE" });
    });

    // While WebDriver BiDi is attached, Firefox's `new Worker()` sometimes never returns inside a worker.
    test.skipIf(engine === "firefox")("a worker can start a pool of its own", async () => {
      expect(await run("nest")).toEqual(["2", "3"]);
    });

    test("tasks are aborted, timed out and given buffers, and their worker lives through a stray error", async () => {
      expect(await run("control")).toEqual({
        strays: ["left behind"],
        aborted: "enough",
        timedOut: "ERR_TIMEOUT",
        moved: [0, 7],
        isRefused: true,
        hasLittered: true,
      });
    });

    test("a task module finds what it finds in a plain worker", async () => {
      const { plain, pooled } = await run("probeBoth");
      expect(plain).toMatchObject({ isOneLibrary: true, url: "/plain-probes.js", frame: true });
      // WebKit's stack traces do not heed `sourceURL`.
      const frame = engine === "webkit" ? pooled.frame : true;
      expect(pooled).toEqual({ ...plain, url: "/probes.js", frame });
    });

    test("a team shares arrays and meets, in Wasm and in JS", async () => {
      expect(await run("shareAndSync")).toEqual({
        leads: [false, false, true],
        start: [0, 2, 9, 7],
        last: 5,
        refusal: "ERR_BAD_ARGUMENT",
        unmet: "ERR_BARRIER_BROKEN",
      });
    });

    test("a task whose callback throws is rejected, and its lock is marked", async () => {
      expect(await run("failInCallback")).toEqual(["ERR_WORKER_DIED", "ERR_OWNER_DIED", false]);
    });

    test("a task that hears its signal clears up and keeps its worker", async () => {
      expect(await run("hearSignal")).toEqual(["enough", 2, true]);
    });

    test("a missing module or workload is named", async () => {
      expect((await run("missingModule")).message).toMatch(/absent\.js/);
      expect(await run("missingWasm")).toEqual(failure("ERR_BAD_MODULE", /absent\.wasm.*404/));
    });

    // This WebKit is started with shared memory on for every page.
    test.skipIf(engine === "webkit")("a page without the headers is told of both", async () => {
      const url = await serveWithoutHeaders();
      expect(await scenariosOf("pool", open, () => url)("start")).toEqual(
        failure("ERR_NOT_ISOLATED", /Cross-Origin-Opener-Policy.*Cross-Origin-Embedder-Policy/),
      );
    });

    test("a strict policy refuses the built-in worker, and the error gives the remedy", async () => {
      expect(await runStrictly("start")).toEqual(failure("ERR_WORKER_DIED", /createWorker/));
    });

    test("createWorker works under a strict policy", async () => {
      expect(await runStrictly("start", "/node_modules/mcs-wasm/dist/browser-worker.js")).toEqual({
        code: "none",
      });
    });

    test("an AudioWorklet attaches, tries the lock and unlocks it", async () => {
      expect(await scenarios("audio")("render", 40)).toEqual({
        report: { tookHeldLock: false, blocking: "ERR_CANNOT_BLOCK", scaled: "é5,10" },
        counted: 40,
      });
    });
  });
});

describe("chromium, sharing memory without isolation", () => {
  const open = useBrowser("chromium", { flags: ["--enable-features=SharedArrayBuffer"] });

  test("a page without the headers runs a pool", async () => {
    const url = await serveWithoutHeaders();
    expect(await scenariosOf("pool", open, () => url)("start")).toEqual({ code: "none" });
  });

  test("Trusted Types refuse the built-in worker, and take the one of the recipe", async () => {
    const run = scenariosOf("pool", open, () => urlOf("trusted.html"));
    expect(await run("start")).toEqual(failure("ERR_WORKER_DIED", /Trusted Types.*createWorker/));
    expect(await run("startTrusted", "/node_modules/mcs-wasm/dist/browser-worker.js")).toEqual({
      code: "none",
    });
  });
});
