// Terminates workers at random while they use every primitive in every way.
// The seed fixes each thread's choices. The interleaving is the scheduler's.

import { Worker } from "node:worker_threads";
import { Runtime } from "../../dist/src/index.js";
import { usedKibibytes } from "../support/heap.js";
import { COUNTS, layOut, randomFrom, SEATS, World } from "./world.js";

const HANG_MS = 30_000;

export async function torture({ wasm, seed, kills, onProgress = () => {} }) {
  const random = randomFrom(seed);
  const runtime = await Runtime.create({
    wasm,
    memoryBytes: 8 * 2 ** 20,
    passLimit: 50,
    spinLimit: seed % 2 ? 2000 : 0,
  });
  const addresses = layOut(runtime, kills);
  const world = new World(runtime, addresses, SEATS, seed);
  let failure;
  let playing = true;

  const hire = (seat) => {
    const workerData = { handle: runtime.handle, addresses, seat, seed: random(2 ** 30) };
    const worker = new Worker(new URL("victim.js", import.meta.url), { workerData }).on("error", (error) => {
      failure ??= error;
    });
    runtime.watch(worker);
    return worker;
  };

  /** Resolves when each of these seats has made some more moves. */
  async function progress(seats, moves) {
    const goals = seats.map((seat) => Atomics.load(world.moves, seat) + moves);
    const deadline = performance.now() + HANG_MS;
    while (seats.some((seat, index) => Atomics.load(world.moves, seat) < goals[index])) {
      if (failure) throw failure;
      if (performance.now() > deadline) throw new Error(`Hang with seed ${seed}:\n${runtime.inspect()}`);
      await new Promise((resolve) => setTimeout(resolve, 1));
    }
  }

  async function playAlong() {
    while (playing) {
      await world.move(false);
      await new Promise((resolve) => setTimeout(resolve, 1));
    }
  }

  const seats = Array.from({ length: SEATS }, (_, seat) => seat);
  const workers = seats.map(hire);
  const player = playAlong().catch((error) => {
    failure ??= error;
  });
  const memory = [];
  async function stopEveryone() {
    await Promise.all(workers.map((worker) => worker.terminate()));
    playing = false;
    await player;
    for (const index of world.locks.keys()) await world.recover(index);
  }

  try {
    await progress([...seats, SEATS], 1);
    for (let killed = 0; killed < kills; ) {
      // Mostly two at once, so that one dies while the other's death is being cleared up.
      const victims = [...new Set([random(SEATS), random(SEATS)])].slice(0, kills - killed);
      await Promise.all(victims.map((seat) => workers[seat].terminate()));
      for (const seat of victims) workers[seat] = hire(seat);
      await progress([...seats, SEATS], 1 + random(3));
      killed += victims.length;
      if (memory.length === 0 && killed >= kills / 10)
        memory.push({ usedKibibytes: usedKibibytes(runtime), rss: process.memoryUsage.rss() });
      onProgress(killed);
    }
    memory.push({ usedKibibytes: usedKibibytes(runtime), rss: process.memoryUsage.rss() });
    await stopEveryone();
    for (const index of world.locks.keys()) world.section(index, false);
    const counts = Object.fromEntries(COUNTS.map((name) => [name, world.count(name, 0)]));
    let permitsLeft = 0;
    while (world.semaphore.tryAcquire()) permitsLeft++;
    // A thread can die between an operation and counting it, so each kill can put these off by one.
    const slack = kills + SEATS;
    const problems = Object.entries({
      "a section saw half-updated data or lost an update": world.faults > 0,
      "permits were lost or made up": Math.abs(counts.released - counts.acquired - permitsLeft) > slack,
      "barrier rounds do not have one leader each": Math.abs(counts.passes - 2 * counts.leads) > 2 * slack,
      "a Once ran again": counts.onceRuns - world.onceResults.filter(Boolean).length > slack,
      "a lock is still held or awaited": runtime.inspect().locks.length > 0,
      "the shared heap grew": memory[1].usedKibibytes - memory[0].usedKibibytes > 16,
    }).flatMap(([problem, found]) => (found ? problem : []));
    return { problems, sections: world.sections, counts, memory };
  } finally {
    playing = false;
    await Promise.all(workers.map((worker) => worker.terminate()));
    await runtime.close();
  }
}
