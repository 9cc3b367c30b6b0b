// The catalogue of errors.

import { Limit, Status } from "../../assembly/layout.js";
import { brand, isError } from "./realms.js";

export type ErrorCode =
  | "ERR_NOT_OWNER"
  | "ERR_DEADLOCK"
  | "ERR_CANNOT_BLOCK"
  | "ERR_TIMEOUT"
  | "ERR_OWNER_DIED"
  | "ERR_BAD_ADDRESS"
  | "ERR_BAD_MODULE"
  | "ERR_NOT_ISOLATED"
  | "ERR_OUT_OF_MEMORY"
  | "ERR_CLOSED"
  | "ERR_BAD_ARGUMENT"
  | "ERR_IN_USE"
  | "ERR_BARRIER_BROKEN"
  | "ERR_SECTION_FAILED"
  | "ERR_WORKER_DIED"
  | "ERR_ABORT";

/** Every error that the library raises, in JS or in Wasm. Tell them apart by `code`. */
export class McsError extends Error {
  override readonly name = "McsError";
  readonly code: ErrorCode;

  constructor(code: ErrorCode, message: string, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
  }
}

brand(McsError, "error");

export function hasCode(error: unknown, code: ErrorCode): boolean {
  return (error as Partial<McsError> | undefined)?.code === code;
}

export function messageOf(error: unknown): string {
  try {
    return String(isError(error) ? error.message : error);
  } catch {
    return typeof error;
  }
}

export function asEscape(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** Quotes a user's text so that it cannot act as control characters in a terminal. */
export function quote(text: string): string {
  return JSON.stringify(text).replace(/[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, asEscape);
}

export function closedError(what: string): McsError {
  return new McsError("ERR_CLOSED", `The ${what} is closed. Await its work before closing it.`);
}

export function closedTaskError(options?: ErrorOptions): McsError {
  return new McsError("ERR_CLOSED", "The pool was closed while this task was running.", options);
}

export function endedWaitError(): McsError {
  return new McsError("ERR_CLOSED", "The task was stopped, or its pool is closed.");
}

export function unreadableError(what: string): McsError {
  return new McsError(
    "ERR_BAD_ARGUMENT",
    `The task's ${what} could not be read on the other thread. Send data that is less deeply nested.`,
  );
}

export function threadLimitError(): McsError {
  return new McsError(
    "ERR_OUT_OF_MEMORY",
    `No room for another thread: the limit is ${Limit.Threads} threads. Close a pool first.`,
  );
}

export function engineRefusal(what: string, cause: unknown): McsError {
  return new McsError(
    "ERR_OUT_OF_MEMORY",
    `The engine refused ${what}. V8 reserves 10 GB of address space for a memory of any size: close runtimes that are done, or lift a limit such as ulimit -v. Elsewhere, lower memoryBytes or maxMemoryBytes.`,
    { cause },
  );
}

/** Whether the engine could not find the memory for an instance. */
export function isShortage(error: unknown): boolean {
  return (error as Error | undefined)?.name === "RangeError" && /memory/i.test(messageOf(error));
}

export function overwrittenError(): McsError {
  return new McsError(
    "ERR_BAD_ADDRESS",
    'The workload wrote over the runtime\'s own memory, so the runtime has stopped. To use low addresses, reserve them with "memoryBase" (asc) or --global-base (wasm-ld); an allocator of its own needs a larger memoryBytes.',
  );
}

export function badAddress(address: unknown): McsError {
  return new McsError(
    "ERR_BAD_ADDRESS",
    `${String(address)} is no address for a lock. Use a multiple of 8 inside the memory, from runtime.alloc().`,
  );
}

/** The error for a negative `Status`. `subject` describes the primitive at `address`. */
export function statusError(
  status: Status,
  address: number,
  subject: string,
  detail: number | string,
): McsError {
  switch (status) {
    case Status.NotOwner:
      return new McsError(
        "ERR_NOT_OWNER",
        `This thread does not hold ${subject}. Release it on the thread that took it.`,
      );
    case Status.Deadlock:
      return new McsError(
        "ERR_DEADLOCK",
        `This thread holds ${subject} or has an async request queued for it, so blocking would never end. Release it first, or use the async method.`,
      );
    case Status.CannotBlock:
      return new McsError(
        "ERR_CANNOT_BLOCK",
        `This thread may not block on ${subject}. Use the async or try method, or a worker.`,
      );
    case Status.OwnerDied:
      return new McsError(
        "ERR_OWNER_DIED",
        `The last holder of ${subject} died, so its data may be half updated. Call recover(repair) on it.`,
      );
    case Status.BadAddress:
      return badAddress(address);
    case Status.BadFree:
      return new McsError("ERR_BAD_ADDRESS", `${address} is not an allocated block. Free each once.`);
    case Status.TooManyLocks:
      return new McsError(
        "ERR_OUT_OF_MEMORY",
        `A thread may hold ${Limit.HeldLocks} locks at once. Release one first.`,
      );
    case Status.BarrierBroken:
      return new McsError(
        "ERR_BARRIER_BROKEN",
        `A party of ${subject} died, so it cannot fill. Make a new one.`,
      );
    case Status.SectionFailed:
      return new McsError(
        "ERR_SECTION_FAILED",
        `A section under ${subject} failed: ${detail}. Call recover(repair) on the lock.`,
      );
    case Status.BadCount:
      return new McsError(
        "ERR_BAD_ARGUMENT",
        `The count of ${subject} is out of range. A barrier needs init() with 1 to ${Limit.Parties} parties, and a semaphore 0 to ${Limit.Permits} permits.`,
      );
    case Status.BadName:
      return new McsError("ERR_BAD_ARGUMENT", `A name may have at most ${Limit.NameBytes} bytes of UTF-8.`);
    case Status.TeamBroken:
      return new McsError(
        "ERR_BARRIER_BROKEN",
        "A member of the team failed, was stopped or returned without this sync(). Every member must call it.",
      );
    case Status.BadLoop:
      return new McsError(
        "ERR_BAD_ARGUMENT",
        "team.next() needs a grain of 1 or more, and the same count until it returns -1.",
      );
    case Status.BadIndex:
      return new McsError(
        "ERR_ABORT",
        `Index ${address | 0} is out of range for a Shared of length ${detail}.`,
      );
    default:
      return endedWaitError();
  }
}
