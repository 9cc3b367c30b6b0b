// Gathers the findings of a program's runs, each told once.

import type { Event } from "../events.js";
import { WatchedModule } from "./modules.js";
import { Places } from "./places.js";
import { eventsOf } from "./processes.js";
import { type Access, type Candidate, type Fault, keyOf, Reading } from "./reading.js";
import type { Suppression } from "./suppressions.js";

export type Finding = { seed: number | null } & Fault;

const HEAP_IN_DOUBT =
  "The optimiser has moved the allocator's code into other functions, so only static data was checked. Link with -g.";

/** Without lines, the read and the write of `x++` would count as two places. */
const placeKey = (access: Access): string => (access.file ? keyOf(access) : access.function);

export class Findings {
  readonly findings: Finding[] = [];
  readonly problems = new Set<string>();
  accesses = 0;
  suppressed = 0;
  readonly #suppressions: Suppression[];
  readonly #matched = new Set<Suppression>();
  readonly #byKey = new Map<string, Finding>();
  readonly #modules = new Map<string, WatchedModule | undefined>();
  readonly #paths = new Set<string>();

  constructor(suppressions: Suppression[]) {
    this.#suppressions = suppressions;
  }

  get modules(): number {
    return this.#modules.size;
  }

  /** What the reader should know, though it does not change the verdict. */
  get notes(): string[] {
    const missing = new Set(
      [...this.#modules.values()].flatMap((module) => [...(module?.dwarf?.missing ?? [])]),
    );
    const unused = this.#suppressions.filter((suppression) => !this.#matched.has(suppression));
    return [
      ...unused.map(({ text }) => `This suppression matched nothing: ${text}`),
      ...Array.from(missing, (tool) => `To read DWARF, put Emscripten's emcc or LLVM's ${tool} on the PATH.`),
    ];
  }

  #load(event: Event & { type: "module" }): WatchedModule {
    const module = this.#modules.get(event.file) ?? new WatchedModule(event, this.#paths);
    this.#modules.set(event.file, module);
    return module;
  }

  /** What is suppressed is kept apart, so that it takes nothing else with it. */
  #add({ fault, evidence, keys }: Candidate, seed: number | null): void {
    const matching = this.#suppressions.filter((suppression) => suppression.matches(evidence));
    for (const suppression of matching) this.#matched.add(suppression);
    const own = keys.map((key) => `${fault.kind} ${matching.length > 0} ${key}`);
    const known = own.map((key) => this.#byKey.get(key)).find(Boolean);
    const finding = known ?? { ...fault, seed };
    for (const key of own) if (!this.#byKey.has(key)) this.#byKey.set(key, finding);
    if (!known && matching.length > 0) this.suppressed++;
    else if (!known) this.findings.push(finding);
    else if ("others" in known && "accesses" in fault) {
      for (const access of fault.accesses)
        if (![...known.accesses, ...known.others].map(placeKey).includes(placeKey(access)))
          known.others.push(access);
    }
  }

  /** Takes the log of one process. Returns how many threads it watched. */
  read(events: Event[], seed: number | null): number {
    const modules = eventsOf(events, "module");
    for (const { path } of eventsOf(events, "file")) this.#paths.add(path);
    for (const { message } of eventsOf(events, "problem")) this.problems.add(message);
    for (const { file, cast } of modules) {
      this.#modules.set(file, this.#modules.get(file));
      if (cast.problem)
        this.problems.add(`Races may be hidden, because a module of Emscripten's ${cast.problem}.`);
    }
    const isHeapInDoubt =
      eventsOf(events, "doubt").length > 0 || modules.some(({ cast }) => cast.isHeapInDoubt);
    if (isHeapInDoubt) this.problems.add(HEAP_IN_DOUBT);

    const reading = new Reading(
      events,
      new Places(modules.map((event) => [event.firstSite, () => this.#load(event)])),
    );
    const { candidates: inversions, isComplete } = reading.inversions();
    const deadlocks = eventsOf(events, "deadlock").map(
      ({ report }): Candidate => ({
        fault: { kind: "deadlock", report },
        evidence: { kind: "deadlock", stacks: [] },
        keys: [""],
      }),
    );
    for (const candidate of [
      ...reading.races(isHeapInDoubt),
      ...reading.trespasses(),
      ...inversions,
      ...deadlocks,
    ])
      this.#add(candidate, seed);
    if (!isComplete && !this.findings.some(({ kind }) => kind === "lock order"))
      this.problems.add("The locks were taken in too many orders to search them all.");

    const [totals] = eventsOf(events, "totals").sort((one, other) => other.accesses - one.accesses);
    this.accesses += totals?.accesses ?? 0;
    return totals?.threads ?? 0;
  }
}
