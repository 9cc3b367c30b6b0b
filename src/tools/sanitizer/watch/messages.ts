// A thread's start, its end and its messages order accesses. A message travels in an envelope with its
// sender's vector clock, and with the numbers of the memories in it: a clone keeps two references to one
// object the same.

import { types } from "node:util";
import threads, { type MessagePort, type WorkerOptions } from "node:worker_threads";
import { Watched } from "../assembly/layout.js";
import * as native from "./natives.js";
import type { Common, Session } from "./session.js";
import type { Spaces } from "./spaces.js";
import { currentStack } from "./stack.js";

const MARK = "mcs-wasm sanitize";

/** Every way for a port to deliver a message to a listener goes through this method. */
const DISPATCH = Symbol.for("nodejs.internal.kHybridDispatch");

interface Cargo {
  numbers: [object, number][];
  ports: MessagePort[];
}

interface Envelope extends Cargo {
  [MARK]: number[];
  message: unknown;
}

/** What a worker finds in its environment data. That is cloned along with its `workerData`. */
export interface Inheritance extends Cargo {
  common: Common;
  thread: number;
}

export const inheritance = (): Inheritance | undefined =>
  threads.getEnvironmentData(MARK) as Inheritance | undefined;

function partsOf(value: object): unknown[] {
  if (ArrayBuffer.isView(value)) return [value.buffer];
  if (types.isMap(value)) return [...value].flat();
  if (types.isSet(value)) return [...value];
  // Running a getter twice could change the program.
  return Object.keys(value).map((key) => Object.getOwnPropertyDescriptor(value, key)?.value);
}

export function watchMessages(session: Session, spaces: Spaces, preload: string): void {
  /** Node's own ports are left alone, as their other ends may not be watched yet. */
  const programPorts = new WeakSet<object>(threads.parentPort ? [threads.parentPort] : []);

  function cargoOf(message: unknown): Cargo {
    const cargo: Cargo = { numbers: [], ports: [] };
    const seen = new Set([message]);
    for (const value of seen) {
      if (typeof value !== "object" || value === null || types.isProxy(value)) continue;
      if (value instanceof threads.MessagePort) cargo.ports.push(value);
      else if (types.isSharedArrayBuffer(value)) cargo.numbers.push([value, spaces.numberOfBuffer(value)]);
      else if (value instanceof WebAssembly.Memory) {
        if (types.isSharedArrayBuffer(value.buffer)) cargo.numbers.push([value, spaces.numberOf(value)]);
      } else for (const part of partsOf(value)) if (typeof part === "object") seen.add(part);
    }
    return cargo;
  }

  function unload({ numbers, ports }: Cargo): void {
    for (const [value, number] of numbers) spaces.numbers.set(value, number);
    for (const port of ports) programPorts.add(port);
  }

  function sealed(message: unknown): Envelope {
    spaces.engineOf(0).delay(1);
    return { [MARK]: spaces.isSystemAtWork ? [] : session.release(), message, ...cargoOf(message) };
  }

  function opened(data: unknown): unknown {
    if (typeof data !== "object" || data === null || !(MARK in data)) return data;
    const envelope = data as Envelope;
    session.acquire(envelope[MARK]);
    unload(envelope);
    spaces.engineOf(0).delay(2);
    return envelope.message;
  }

  function replace(
    owner: object,
    name: string | symbol,
    first: (self: object, value: unknown) => unknown,
  ): void {
    const original = Reflect.get(owner, name);
    if (typeof original !== "function")
      session.stop(`This version of Node has no ${String(name)} to watch messages by.`);
    function watched(this: object, ...args: unknown[]): unknown {
      return Reflect.apply(original, this, args.length > 0 ? [first(this, args[0]), ...args.slice(1)] : args);
    }
    Object.defineProperty(owner, name, { value: watched, configurable: true, writable: true });
  }

  replace(threads.MessagePort.prototype, "postMessage", (port, message) =>
    programPorts.has(port) ? sealed(message) : message,
  );
  replace(threads.MessagePort.prototype, DISPATCH, (_, data) => {
    spaces.unwind();
    return opened(data);
  });
  replace(native.Worker.prototype, "postMessage", (_, message) => sealed(message));
  replace(native.BroadcastChannel.prototype, "postMessage", (_, message) => sealed(message));

  class Worker extends native.Worker {
    constructor(script: string | URL, options: WorkerOptions = {}) {
      const [own, thread] = [inheritance(), session.addThread()];
      threads.setEnvironmentData(MARK, {
        common: session.common,
        thread,
        ...cargoOf(options?.workerData),
      } satisfies Inheritance);
      // Node passes the process's own flags on, unless the program gives others.
      const flags = options?.execArgv && ["--require", preload, ...options.execArgv];
      try {
        super(script, flags ? { ...options, execArgv: flags } : options);
      } finally {
        threads.setEnvironmentData(MARK, own as Inheritance);
      }
      session.set(thread, Watched.HostId, this.threadId);
      session.log({
        type: "thread",
        thread: { name: "", number: thread, clock: 0 },
        created: { thread: session.who(session.thread), stack: currentStack() },
      });
      const { emit, terminate } = this;
      this.terminate = (): Promise<number> => {
        session.set(thread, Watched.IsTerminated, 1);
        return terminate.call(this);
      };
      this.emit = (event: string, ...args: unknown[]): boolean => {
        if (event === "exit" || event === "error") session.acquireThread(thread);
        return Reflect.apply(emit, this, [event, ...args]);
      };
    }
  }

  const MessageChannel = new Proxy(native.MessageChannel, {
    construct(target) {
      const channel = new target();
      programPorts.add(channel.port1).add(channel.port2);
      return channel;
    },
  });

  function receiveMessageOnPort(port: MessagePort): { message: unknown } | undefined {
    const received = native.receiveMessageOnPort(port);
    return received && { message: opened(received.message) };
  }

  Object.assign(threads, { Worker, MessageChannel, receiveMessageOnPort });
  Object.assign(globalThis, { MessageChannel });
  const inherited = inheritance();
  if (inherited) unload(inherited);
}
