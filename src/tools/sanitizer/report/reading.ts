// Reads the log of one process into candidates: findings that may yet be suppressed, or be part of another.

import type { Deed, Event, HeldLock, RawAccess, Region as RawRegion, Who } from "../events.js";
import { type ThreadCode, threadCodeOf } from "./emscripten.js";
import type { Level, Place, WatchedModule } from "./modules.js";
import { findInversions } from "./orders.js";
import { asPlace, ownPlaces, type Places } from "./places.js";
import { eventsOf } from "./processes.js";
import type { Evidence } from "./suppressions.js";

export type Lock = Omit<HeldLock, "serial" | "isStatic">;

/** Who made a block or a thread, and where. */
export interface Origin {
  thread: string;
  stack: Place[];
}

export interface Access extends Place {
  kind: "read" | "write" | "free";
  /** Null for a bulk instruction or a free, whose size varies. */
  bytes: number | null;
  thread: string;
  locks: Lock[];
  callers: Place[];
  /** The library's function that its place calls, if the access lies within that. */
  inside?: string;
  threadCreated?: Origin;
}

export type Region =
  | { kind: "static data"; name?: string; address?: number }
  | { kind: "heap" }
  | { kind: "heap block"; address: number; bytes: number; allocated?: Origin }
  | { kind: "stack"; thread: string };

export interface Order {
  thread: string;
  held: Lock;
  wanted: Lock;
  stack: Place[];
  threadCreated?: Origin;
}

export type Fault =
  | {
      kind: "race" | "use after free";
      address: number;
      region: Region;
      accesses: [Access, Access];
      /** The other places at which the same variable, or the same block, has this fault. */
      others: Access[];
      /** It looks like a read that an optimiser has moved out of the test that guards it. */
      mayBeHoisted?: true;
    }
  | { kind: "foreign object"; address: number; owner: string; access: Access }
  | { kind: "lock order"; orders: Order[] }
  | { kind: "deadlock"; report: string };

export interface Candidate {
  fault: Fault;
  evidence: Evidence;
  /** It is part of any earlier one that shares one of these. */
  keys: string[];
}

type Of<Type> = Extract<Event, { type: Type }>;

export const keyOf = ({ function: name, file, line, offset }: Place): string =>
  file ? `${name} ${file}:${line}` : `${name}@${offset}`;

export class Reading {
  readonly #events: Event[];
  readonly #places: Places;
  readonly #threads: Of<"thread">[];
  readonly #imports: Of<"imports">[];
  readonly #threadCode = new Map<WatchedModule, ThreadCode>();

  constructor(events: Event[], places: Places) {
    this.#events = events;
    this.#places = places;
    this.#threads = eventsOf(events, "thread");
    this.#imports = eventsOf(events, "imports");
  }

  #creationOf({ number, clock }: Who): Deed | undefined {
    return this.#threads.findLast(({ thread }) => thread.number === number && thread.clock <= clock)?.created;
  }

  #origin(deed: Deed | undefined): Origin | undefined {
    const stack = deed ? ownPlaces(this.#places.stack(deed.stack)) : [];
    return deed && stack.length > 0 ? { thread: deed.thread.name, stack } : undefined;
  }

  /** Every level of the deeds' stacks, and then of the stacks that created their threads. */
  #evidence(kind: Evidence["kind"], deeds: Deed[], ...more: (Deed | undefined)[]): Evidence {
    const levels = (deed: Deed | undefined): Level[] => this.#places.stack(deed?.stack ?? []);
    const origins = [...deeds.map(({ thread }) => this.#creationOf(thread)), ...more];
    return { kind, stacks: deeds.map(levels), origins: origins.map(levels) };
  }

  #prepare(deeds: (Deed | undefined)[]): void {
    const all = deeds.flatMap((deed) => (deed ? [deed, this.#creationOf(deed.thread)] : []));
    this.#places.prepare(all.map((deed) => deed?.stack ?? []));
  }

  #variable({ stack }: Deed, address: number): { name: string; address: number } | undefined {
    const frame = stack.find((one) => !("file" in one));
    const site = frame && ("site" in frame ? frame.site : "module" in frame ? frame.module : 0);
    return this.#places.locate(site ?? 0)?.module.dwarf?.variableAt(address);
  }

  #lock({ serial: _, isStatic, ...lock }: HeldLock, deed: Deed): Lock {
    const variable = isStatic && lock.name === undefined ? this.#variable(deed, lock.address) : undefined;
    const offset = variable && lock.address > variable.address ? `+${lock.address - variable.address}` : "";
    return variable ? { ...lock, name: variable.name + offset } : lock;
  }

  #access(raw: RawAccess): Access {
    const { module, number = -1 } = this.#places.locate(raw.site) ?? {};
    const site = module?.sites[number];
    const levels = this.#places.stack(raw.stack);
    // An access in a library's code is put down to the program's call of it.
    const [innermost] = levels.length > 0 ? levels : (module?.levelsOf(number) ?? []);
    const [own = innermost ? asPlace(innermost) : { function: "Atomics" }, ...callers] = ownPlaces(levels);
    const { isFree } = raw;
    const inside = levels[levels.findIndex(({ isLibrary }) => !isLibrary) - 1]?.function;
    return {
      kind: isFree ? "free" : raw.isWrite ? "write" : "read",
      bytes: (!isFree && site?.bytes) || null,
      thread: raw.thread.name,
      ...own,
      locks: raw.locks.map((lock) => this.#lock(lock, raw)),
      callers,
      inside: isFree || !module?.hasSystem || inside === own.function ? undefined : inside,
      threadCreated: this.#origin(this.#creationOf(raw.thread)),
    };
  }

  #isEmscriptens(address: number, { site }: RawAccess): boolean {
    const { module, firstSite, number = -1 } = this.#places.locate(site) ?? {};
    if (!module) return false;
    const names = this.#imports.find((event) => event.firstSite === firstSite)?.names ?? [];
    const code = this.#threadCode.get(module) ?? threadCodeOf(module, names);
    this.#threadCode.set(module, code);
    return code.functions.has(module.sites[number]?.function ?? -1) || code.addresses.has(address);
  }

  #region(region: RawRegion, address: number, deed: Deed): Region {
    if (region.kind === "heap block") return { ...region, allocated: this.#origin(region.allocated) };
    return region.kind === "static data"
      ? { kind: region.kind, ...this.#variable(deed, address) }
      : (region as Region);
  }

  #looksHoisted(read: RawAccess, write: RawAccess): boolean {
    if (read.isWrite || read.locks.length > 0) return false;
    const [innermost] = this.#places.stack(read.stack);
    return innermost?.isMoved === true || (write.locks.length > 0 && innermost?.isLibrary === false);
  }

  #race({ type: kind, address, access, earlier, region: raw }: Of<"race" | "use after free">): Candidate {
    const accesses: [Access, Access] = [this.#access(access), this.#access(earlier)];
    const region = this.#region(raw, address, access);
    const name = region.kind === "static data" ? region.name : undefined;
    const where = (one: Access): string => [one, ...one.callers.slice(0, 1)].map(keyOf).join();
    const keys =
      name && "address" in region ? [`variable ${region.address}`] : [accesses.map(where).sort().join(" ")];
    if (region.kind !== "heap block") keys.push(`${region.kind} ${address}`);
    else {
      // A block is known by where it was allocated, since its address is used again and changes from run to run.
      const block = region.allocated?.stack.map(keyOf).join() ?? region.address;
      keys.push(kind === "race" ? `${block} ${address - region.address}` : `${block} ${where(accesses[1])}`);
    }
    const isHoisted =
      kind === "race" && (this.#looksHoisted(access, earlier) || this.#looksHoisted(earlier, access));
    return {
      fault: { kind, address, region, accesses, others: [], ...(isHoisted && { mayBeHoisted: true }) },
      evidence: {
        ...this.#evidence("race", [access, earlier], raw.kind === "heap block" ? raw.allocated : undefined),
        variables: name ? [name] : [],
      },
      keys,
    };
  }

  /** With `isHeapInDoubt`, only static data is told about. */
  races(isHeapInDoubt: boolean): Candidate[] {
    const races = [...eventsOf(this.#events, "use after free"), ...eventsOf(this.#events, "race")].filter(
      ({ address, region, access, earlier }) =>
        (!isHeapInDoubt || region.kind === "static data") &&
        !this.#isEmscriptens(address, access) &&
        !this.#isEmscriptens(address, earlier),
    );
    this.#prepare(
      races.flatMap(({ access, earlier, region }) => [
        access,
        earlier,
        "allocated" in region ? region.allocated : undefined,
      ]),
    );
    return races.map((race) => this.#race(race));
  }

  trespasses(): Candidate[] {
    return eventsOf(this.#events, "trespass").map(({ address, owner, access: raw }) => {
      const access = { ...this.#access(raw), kind: raw.isWrite ? "write" : "read" } as const;
      const own = [access, ...access.callers].find((place) => !place.function.startsWith("~lib/")) ?? access;
      return {
        fault: { kind: "foreign object", address, owner, access },
        evidence: this.#evidence("race", [raw]),
        keys: [own.file ? keyOf(own) : own.function],
      };
    });
  }

  inversions(): { candidates: Candidate[]; isComplete: boolean } {
    const { cycles, isComplete } = findInversions(eventsOf(this.#events, "order"));
    this.#prepare(cycles.flat().map(({ order }) => order));
    const candidates = cycles.map((cycle): Candidate => {
      const orders = cycle.map(({ order, held, wanted }) => ({
        thread: order.thread.name,
        held: this.#lock(held, order),
        wanted: this.#lock(wanted, order),
        stack: ownPlaces(this.#places.stack(order.stack)),
        threadCreated: this.#origin(this.#creationOf(order.thread)),
      }));
      // The first frames may be a wrapper's that every lock goes through.
      const places = orders.map(({ stack }) =>
        stack
          .slice(0, 6)
          .map((place) => place.offset ?? keyOf(place))
          .join(),
      );
      const locks = cycle.map(({ held }) => held.address);
      return {
        fault: { kind: "lock order", orders },
        evidence: this.#evidence(
          "deadlock",
          cycle.map(({ order }) => order),
        ),
        keys: [places.sort().join(" "), locks.sort().join()],
      };
    });
    return { candidates, isComplete };
  }
}
