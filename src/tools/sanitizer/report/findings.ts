// Turns the logs of a program's runs into findings, each told once.

import type { Event, HeldLock, RawAccess, Region } from "../events.js";
import { type ThreadCode, threadCodeOf } from "./emscripten.js";
import { findInversions } from "./orders.js";
import { type Place, Places, WatchedModule } from "./places.js";

export type Lock = Omit<HeldLock, "serial">;

export interface Access extends Place {
  kind: "read" | "write" | "free";
  /** Null for a bulk instruction or a free, whose size varies. */
  bytes: number | null;
  thread: string;
  locks: Lock[];
  /** Only the later of two accesses has them. */
  callers: Place[];
}

export type Finding = { seed: number | null } & (
  | { kind: "race"; address: number; region: Region; accesses: [Access, Access] }
  | { kind: "foreign object"; address: number; owner: string; access: Access }
  | { kind: "lock order"; orders: { thread: string; held: Lock; wanted: Lock; stack: Place[] }[] }
  | { kind: "deadlock"; report: string }
);

type Of<Type> = Extract<Event, { type: Type }>;

const withoutSerial = ({ serial: _, ...lock }: HeldLock): Lock => lock;
const keyOf = ({ function: name, file, line, offset }: Place): string =>
  file ? `${file}:${line}` : `${name}@${offset}`;

/** A pattern is a function's name, or the part after its last `/` or before its `(`. `*` stands for anything. */
function matcherOf(patterns: string[]): (place: Place) => boolean {
  const expressions = patterns.map(
    (pattern) => new RegExp(`^(.*/)?${pattern.replace(/[^\w*]/g, "\\$&").replace(/\*+/g, ".*")}(\\(.*)?$`),
  );
  return (place) => expressions.some((expression) => expression.test(place.function));
}

export class Findings {
  readonly findings: Finding[] = [];
  readonly problems = new Set<string>();
  accesses = 0;
  suppressed = 0;
  readonly #isSuppressed: (place: Place) => boolean;
  readonly #keys = new Set<string>();
  readonly #modules = new Map<string, WatchedModule | undefined>();
  readonly #aliases = new Map<string, [string, string][]>();
  readonly #paths = new Set<string>();
  readonly #threadCode = new Map<WatchedModule, ThreadCode>();

  constructor(suppressions: string[]) {
    this.#isSuppressed = matcherOf(suppressions);
  }

  get modules(): number {
    return this.#modules.size;
  }

  #load(file: string): WatchedModule {
    const module =
      this.#modules.get(file) ?? new WatchedModule(file, [...this.#paths], this.#aliases.get(file));
    this.#modules.set(file, module);
    return module;
  }

  /** It is new unless one of its keys is known. */
  #add(finding: Finding, places: Place[], ...keys: string[]): void {
    const isSuppressed = places.some(this.#isSuppressed);
    const own = keys.map((key) => `${finding.kind} ${isSuppressed} ${key}`);
    const isKnown = own.some((key) => this.#keys.has(key));
    for (const key of own) this.#keys.add(key);
    if (isKnown) return;
    if (isSuppressed) this.suppressed++;
    else this.findings.push(finding);
  }

  /** Takes the log of one process. Returns how many threads it watched. */
  read(events: Event[], seed: number | null): number {
    const all = <Type extends Event["type"]>(type: Type): Of<Type>[] =>
      events.filter((event) => event.type === type) as Of<Type>[];
    for (const { path } of all("file")) this.#paths.add(path);
    for (const { message } of all("problem")) this.problems.add(message);
    for (const { file, aliases } of all("module")) {
      this.#modules.set(file, this.#modules.get(file));
      if (aliases.length > 0) this.#aliases.set(file, aliases);
    }
    const places = new Places(
      all("module").map(({ firstSite, file }) => [firstSite, file]),
      (file) => this.#load(file),
    );

    const accessOf = ({ site: number, isWrite, thread, locks, stack = [] }: RawAccess): Access => {
      const { module, site } = places.locate(number) ?? {};
      // An access in the library's own code is put down to its caller, if that is known.
      const [own = module && site ? module.placeOf(site) : { function: "Atomics" }, ...callers] =
        places.stack(stack);
      // The only atomic instruction that can race is the one that frees a block of the shared heap.
      const isFree = site?.isFree || (isWrite && site?.isAtomic);
      const kind = isFree ? "free" : isWrite ? "write" : "read";
      return {
        kind,
        bytes: (!isFree && site?.bytes) || null,
        thread,
        ...own,
        locks: locks.map(withoutSerial),
        callers,
      };
    };

    const imports = all("imports");
    const isEmscriptens = (address: number, { site: number }: RawAccess): boolean => {
      const { module, firstSite, site } = places.locate(number) ?? {};
      if (!module || !site) return false;
      const names = imports.find((event) => event.firstSite === firstSite)?.names ?? [];
      const code = this.#threadCode.get(module) ?? threadCodeOf(module, names);
      this.#threadCode.set(module, code);
      return code.functions.has(site.function) || code.addresses.has(address);
    };

    for (const { address, region, access, earlier } of all("race")) {
      if (isEmscriptens(address, access) || isEmscriptens(address, earlier)) continue;
      const accesses: [Access, Access] = [accessOf(access), accessOf(earlier)];
      const pair = (name: (place: Place) => string): string => accesses.map(name).sort().join(" ");
      // Without lines, the read and the write of `x++` would count as two places.
      const byAddress = accesses.every(({ file }) => file)
        ? []
        : [`${pair((place) => place.function)} ${address}`];
      this.#add(
        { kind: "race", seed, address, region, accesses },
        [...accesses, ...accesses[0].callers],
        pair(keyOf),
        ...byAddress,
      );
    }
    for (const { address, owner, access: raw } of all("trespass")) {
      const access = { ...accessOf(raw), kind: raw.isWrite ? "write" : "read" } as const;
      const [own = access] = places
        .stack(raw.stack ?? [])
        .filter((place) => !place.function.startsWith("~lib/"));
      this.#add(
        { kind: "foreign object", seed, address, owner, access },
        [access, ...access.callers],
        own.file ? keyOf(own) : own.function,
      );
    }
    this.#readOrders(all("order"), places, seed);
    for (const { report } of all("deadlock")) this.#add({ kind: "deadlock", seed, report }, [], "");

    const [totals] = all("totals").sort((one, other) => other.accesses - one.accesses);
    this.accesses += totals?.accesses ?? 0;
    return totals?.threads ?? 0;
  }

  #readOrders(events: Of<"order">[], places: Places, seed: number | null): void {
    const { cycles, isComplete } = findInversions(events);
    if (!isComplete && cycles.length === 0)
      this.problems.add("The locks were taken in too many orders to search them all.");
    const stacks = new Map<Of<"order">, Place[]>();
    for (const cycle of cycles) {
      const orders = cycle.map(({ order, held, wanted }) => {
        if (!stacks.has(order)) stacks.set(order, places.stack(order.stack));
        return {
          thread: order.thread,
          held: withoutSerial(held),
          wanted: withoutSerial(wanted),
          stack: stacks.get(order) ?? [],
        };
      });
      // The first frames may be a wrapper's that every lock goes through.
      const key = orders
        .map(({ stack }) => stack.slice(0, 6).map(keyOf).join())
        .sort()
        .join(" ");
      const locks = cycle
        .map(({ held }) => held.address)
        .sort()
        .join();
      this.#add(
        { kind: "lock order", seed, orders },
        orders.flatMap(({ stack }) => stack),
        key,
        locks,
      );
    }
  }
}
