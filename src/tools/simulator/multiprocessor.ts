// Runs many threads at once in simulated time, and counts their remote memory references.

import type { Access } from "../checker/engine/actions.js";
import type { Machine } from "../checker/engine/machine.js";
import { LINE_BYTES, type Memory } from "../checker/engine/memory.js";
import type { Caches } from "./caches.js";

/** What things cost, in ticks. A cached access takes one. */
const TICKS = { remote: 6, wakeUp: 200, pause: 20 };

/** Real time has no meaning here, so every timed wait lasts about as long as a wake-up takes. */
const TIMED_WAIT = TICKS.wakeUp;

interface Cpu {
  id: number;
  machine: Machine;
  /** Its last load, and its state just after it if it had loaded the same before. */
  lastLoad: number;
  lastKey: string | undefined;
  isCounting: boolean;
}

/** Runs until every thread has finished, and returns the remote references that they made. */
export function countRemoteReferences(memory: Memory, caches: Caches, machines: Machine[]): number {
  const before = caches.remoteReferences;
  const agenda = new Map<number, Cpu[]>();
  const sleepers = new Map<number, Cpu[]>();
  const spinners = new Map<number, Cpu[]>();
  const add = (lists: Map<number, Cpu[]>, key: number, cpu: Cpu): unknown =>
    lists.get(key)?.push(cpu) ?? lists.set(key, [cpu]);
  let running = machines.length;
  let tick = 0;

  /** A loop that reads one cached word and changes nothing costs nothing, so it is skipped until the line is written. */
  function isSpinning(cpu: Cpu, { op, address }: Access): boolean {
    if (op !== "load" || address !== cpu.lastLoad) {
      cpu.lastLoad = op === "load" ? address : -1;
      cpu.lastKey = undefined;
      cpu.isCounting = false;
      return false;
    }
    if (cpu.isCounting) return false;
    const before = cpu.lastKey;
    cpu.lastKey = cpu.machine.key();
    cpu.isCounting = before !== undefined && before !== cpu.lastKey;
    return before === cpu.lastKey;
  }

  function step(cpu: Cpu, access: Access): void {
    const { op, address } = access;
    memory.perform(access);
    const writes = op !== "load" && op !== "wait" && op !== "notify";
    const later = tick + (caches.touch(cpu.id, address, writes) ? TICKS.remote : 1);
    const line = Math.floor(address / LINE_BYTES);
    if (writes) for (const spinner of spinners.get(line)?.splice(0) ?? []) add(agenda, later, spinner);
    if (op === "wait" && memory.matches(access)) {
      const isTimed = access.timeout !== Infinity;
      cpu.machine.resume(isTimed ? 2 : 0, 0);
      add(isTimed ? agenda : sleepers, isTimed ? later + TIMED_WAIT : address, cpu);
      return;
    }
    const woken = op === "notify" ? (sleepers.get(address)?.splice(0, access.low >>> 0) ?? []) : [];
    for (const sleeper of woken) add(agenda, later + TICKS.wakeUp, sleeper);
    cpu.machine.resume(op === "notify" ? woken.length : op === "wait" ? 1 : memory.low, memory.high);
    if (isSpinning(cpu, access)) add(spinners, line, cpu);
    else add(agenda, later, cpu);
  }

  for (const [id, machine] of machines.entries())
    add(agenda, id, { id, machine, lastLoad: -1, lastKey: undefined, isCounting: false });
  for (; running > 0; agenda.delete(tick++)) {
    if (agenda.size === 0) throw new Error("The simulated threads are deadlocked.");
    for (const cpu of agenda.get(tick) ?? []) {
      const { action } = cpu.machine;
      if (action.type === "trap") throw new Error(`A simulated thread trapped: ${action.message}.`);
      if (action.type === "end") running--;
      else if (action.type === "access") step(cpu, action);
      else {
        cpu.machine.resume(0, 0);
        add(agenda, tick + TICKS.pause, cpu);
      }
    }
  }
  return caches.remoteReferences - before;
}
