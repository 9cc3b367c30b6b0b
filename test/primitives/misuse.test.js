import { describe, expect, test } from "vitest";
import { Barrier, Condvar, McsLock, Mutex, Once, Runtime, RwLock, Semaphore } from "../../dist/src/index.js";
import { ref } from "../fixtures/tasks.js";
import { KIND } from "../support/contention.js";
import { createRuntime, expectCode, expectZeroed, LOCKS_WASM, spawn } from "../support/runtime.js";

describe.each([
  ["Mutex", Mutex],
  ["McsLock", McsLock],
])("%s", (name, Lock) => {
  const languages = {
    JS:
      (_runtime, lock) =>
      (method, ...args) =>
        lock[method](...args),
    Wasm:
      (runtime, lock) =>
      (method, ...args) =>
        runtime.exports[method](KIND[name], lock.address, ...args),
  };

  describe.each(Object.keys(languages))("from %s", (language) => {
    test.each([
      ["unlocking a free lock", () => {}, ["unlock"], "ERR_NOT_OWNER"],
      [
        "unlocking another thread's lock",
        (lock, pool) => pool.run("invoke", ref(lock), "lock"),
        ["unlock"],
        "ERR_NOT_OWNER",
      ],
      ["locking twice", (lock) => lock.lock(), ["lock"], "ERR_DEADLOCK"],
      ["a timed wait for one's own lock", (lock) => lock.lock(), ["tryLockFor", 10], "ERR_DEADLOCK"],
      [
        "blocking behind one's own async request",
        async (lock, pool) => {
          await pool.run("invoke", ref(lock), "lock");
          lock.lockAsync().catch(() => {});
        },
        ["lock"],
        "ERR_DEADLOCK",
      ],
    ])("refuses %s, and leaves the lock as it was", async (_, arrange, call, code) => {
      const runtime = await createRuntime({ wasm: LOCKS_WASM });
      const lock = new Lock(runtime);
      await arrange(lock, arrange.length > 1 && (await spawn(runtime, 1)));
      const bytes = () => [...new Uint8Array(runtime.memory.buffer, lock.address, Lock.BYTES)];
      const before = bytes();
      expectCode(() => languages[language](runtime, lock)(...call), code);
      expect(bytes()).toEqual(before);
    });

    test("refuses to block where that is not allowed, even on a free lock", async () => {
      const runtime = await createRuntime({ wasm: LOCKS_WASM, blocking: false });
      const lock = new Lock(runtime);
      const call = languages[language](runtime, lock);
      expectCode(() => call("lock"), "ERR_CANNOT_BLOCK");
      expectCode(() => call("tryLockFor", 0), "ERR_CANNOT_BLOCK");
      expectZeroed(runtime, lock);
      expect(call("tryLock")).toBe(true);
      call("unlock");
      expectZeroed(runtime, lock);
    });
  });

  test("misuse in a worker reaches the caller with its code", async () => {
    const runtime = await createRuntime({ wasm: LOCKS_WASM });
    const pool = await spawn(runtime, 1);
    await expect(pool.run("unlock", KIND[name], new Lock(runtime).address)).rejects.toMatchObject({
      code: "ERR_NOT_OWNER",
    });
  });

  test("refuses a bad address in both languages", async () => {
    const runtime = await createRuntime({ wasm: LOCKS_WASM });
    const end = runtime.memory.buffer.byteLength;
    for (const address of [0, 4097, 4100, end, end + 8, 2 ** 32 - 8]) {
      expectCode(() => Lock.at(runtime, address), "ERR_BAD_ADDRESS");
      expectCode(() => runtime.exports.lock(KIND[name], address), "ERR_BAD_ADDRESS");
    }
    for (const address of [null, undefined, -8, 4096.5, Number.NaN, "4096", 4096n, 2 ** 32 + 4096]) {
      expectCode(() => Lock.at(runtime, address), "ERR_BAD_ADDRESS");
    }
  });

  test("a guard cannot end a later turn", async () => {
    const runtime = await createRuntime({ wasm: LOCKS_WASM });
    const lock = new Lock(runtime);
    const released = lock.lock();
    released.unlock();
    const bypassed = lock.lock();
    lock.unlock();
    for (const relock of [() => lock.lock(), () => runtime.exports.lock(KIND[name], lock.address)]) {
      relock();
      for (const guard of [released, bypassed]) {
        expectCode(() => guard.unlock(), "ERR_NOT_OWNER");
        guard[Symbol.dispose]();
      }
      expect(lock.tryLock()).toBe(false);
      lock.unlock();
    }
    lock.lock()[Symbol.dispose]();
    expectZeroed(runtime, lock);
  });

  test("cannot be freed while held, or used once freed", async () => {
    const runtime = await createRuntime();
    const lock = new Lock(runtime);
    lock.withLock(() => expectCode(() => lock.free(), "ERR_IN_USE"));
    lock.free();
    expectCode(() => lock.lock(), "ERR_BAD_ADDRESS");
    expectCode(() => lock.free(), "ERR_BAD_ADDRESS");
    await expect(lock.lockAsync()).rejects.toMatchObject({ code: "ERR_BAD_ADDRESS" });
  });
});

test.each([
  ["Condvar.wait", (runtime) => new Condvar(runtime).wait(new Mutex(runtime))],
  ["RwLock.readLock", (runtime) => new RwLock(runtime).readLock()],
  ["RwLock.writeLock", (runtime) => new RwLock(runtime).writeLock()],
  ["Semaphore.acquire", (runtime) => new Semaphore(runtime, 1).acquire()],
  ["Barrier.wait", (runtime) => new Barrier(runtime, 1).wait()],
  ["Once.call", (runtime) => new Once(runtime).call(() => {})],
  ["recover", (runtime) => new Mutex(runtime).recover(() => {})],
])("%s refuses to block where that is not allowed", async (_, call) => {
  const runtime = await createRuntime({ blocking: false });
  expectCode(() => call(runtime), "ERR_CANNOT_BLOCK");
});

test.each([
  ["a lock without a runtime", () => new Mutex()],
  ["a runtime that was not awaited", () => new Mutex(Promise.resolve())],
  ["an address for options", (runtime) => new Mutex(runtime, 4096)],
  ["a time that is no number", (runtime) => new Mutex(runtime).tryLockFor("5")],
  ["a timeout of NaN", (runtime) => new Mutex(runtime).lockAsync({ timeout: Number.NaN })],
  ["a misspelt timeout", (runtime) => new Mutex(runtime).lockAsync({ timeoutMs: 5 })],
  ["a lock for its address", async (runtime) => (await spawn(runtime, 1)).run("echo", new Mutex(runtime))],
  ["a number for options", (runtime) => new Mutex(runtime).lockAsync(50)],
  ["a controller for a signal", (runtime) => new Mutex(runtime).lockAsync({ signal: new AbortController() })],
  ["withLock without a function", (runtime) => new Mutex(runtime).withLock()],
  ["an async function for withLock", (runtime) => new Mutex(runtime).withLock(async () => {})],
  ["a name that is too long", (runtime) => new Mutex(runtime, { name: "é".repeat(101) })],
  ["negative permits", (runtime) => new Semaphore(runtime, -1)],
  ["too many permits", (runtime) => new Semaphore(runtime, 2 ** 31 - 1).release()],
  ["a barrier for nobody", (runtime) => new Barrier(runtime, 0)],
  ["a barrier that was never set up", (runtime) => Barrier.at(runtime, runtime.alloc(16)).wait()],
  ["a condvar with an RwLock", (runtime) => new Condvar(runtime).wait(new RwLock(runtime))],
  ["an async function for Once.call", (runtime) => new Once(runtime).call(async () => {})],
  ["a fractional size", (runtime) => runtime.alloc(1.5)],
  ["no threads", (runtime) => runtime.spawn({ threads: 0 })],
  ["a count for spawn's options", (runtime) => runtime.spawn(4)],
  ["a worker that is none", (runtime) => runtime.watch({})],
  ["a handle that is none", () => Runtime.attach({})],
  ["a path for options", () => Runtime.create("module.wasm")],
])("%s is a bad argument", async (_, call) => {
  const runtime = await createRuntime();
  await expect(async () => call(runtime)).rejects.toMatchObject({ code: "ERR_BAD_ARGUMENT" });
});
