// Heat spreads through a square plate. The workers share out the rows of each step.

import { Shared, team } from "mcs-wasm/assembly";

/** A row is little work, so a worker takes several at once. */
const ROWS = 8;

/** Takes `steps` steps between two grids of `size` by `size`, and returns the one that has the result. */
export function diffuse(from: Shared<f64>, to: Shared<f64>, size: i32, steps: i32): Shared<f64> {
  for (let step = 0; step < steps; step++) {
    for (let first = team.next(size - 2, ROWS); first >= 0; first = team.next(size - 2, ROWS)) {
      for (let y = first + 1; y <= min(first + ROWS, size - 2); y++) {
        for (let at = y * size + 1; at < (y + 1) * size - 1; at++)
          to[at] = (from[at - size] + from[at + size] + from[at - 1] + from[at + 1]) / 4;
      }
    }
    // Nobody reads the new grid, or overwrites the old one, until everybody has finished this step.
    team.sync();
    const done = to;
    to = from;
    from = done;
  }
  return from;
}
