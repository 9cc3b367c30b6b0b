// Heat spreads through a square plate. Each worker has a band of rows, and reads its neighbours' edges.

import { Barrier, poolSize, workerIndex } from "mcs-wasm/assembly";

/** Takes `steps` steps between two grids of `size` by `size` f64, and returns the one that has the result. */
export function diffuse(barrierAt: usize, from: usize, to: usize, size: i32, steps: i32): usize {
  const barrier = Barrier.at(barrierAt);
  const first = 1 + ((size - 2) * workerIndex()) / poolSize();
  const end = 1 + ((size - 2) * (workerIndex() + 1)) / poolSize();
  const cell = i32(sizeof<f64>());
  const row = size * cell;
  for (let step = 0; step < steps; step++) {
    for (let y = first; y < end; y++) {
      for (let x = 1; x < size - 1; x++) {
        const offset = y * row + x * cell;
        const at = from + offset;
        const sum = load<f64>(at - row) + load<f64>(at + row) + load<f64>(at - cell) + load<f64>(at + cell);
        store<f64>(to + offset, sum / 4);
      }
    }
    // Nobody reads the new grid, or overwrites the old one, until everybody has finished this step.
    barrier.wait();
    const done = to;
    to = from;
    from = done;
  }
  return from;
}
