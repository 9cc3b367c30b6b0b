import { Shared, team } from "mcs-wasm/assembly";

const MOST_STEPS = 1000;

/** Draws the part of the plane that is `span` wide around a centre, as RGBA. `drawnBy` gets each row's worker. */
export function draw(pixels: Shared<u8>, drawnBy: Shared<u8>, centreX: f64, centreY: f64, span: f64): void {
  const height = drawnBy.length;
  const width = pixels.length / 4 / height;
  const step = span / width;
  for (let row = team.next(height); row >= 0; row = team.next(height)) {
    drawnBy[row] = team.index;
    for (let column = 0; column < width; column++) {
      const steps = escapeTime(centreX + (column - width / 2) * step, centreY + (row - height / 2) * step);
      const glow = steps == MOST_STEPS ? 0 : Math.sqrt(f64((steps % 128) + 1) / 128);
      const at = (row * width + column) * 4;
      pixels[at] = u8(255 * glow * glow);
      pixels[at + 1] = u8(230 * glow);
      pixels[at + 2] = u8(210 * Math.sqrt(glow));
      pixels[at + 3] = 255;
    }
  }
}

function escapeTime(startX: f64, startY: f64): i32 {
  let x = startX;
  let y = startY;
  let steps = 0;
  for (; steps < MOST_STEPS && x * x + y * y <= 4; steps++) {
    const nextX = x * x - y * y + startX;
    y = 2 * x * y + startY;
    x = nextX;
  }
  return steps;
}
