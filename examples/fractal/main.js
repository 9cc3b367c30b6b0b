/// <reference lib="dom" />

import { Runtime } from "mcs-wasm";

/** @typedef {{ draw(pixels: Uint8ClampedArray, drawnBy: Uint8Array, x: number, y: number, span: number): void }} Workload */

const STRIPE = 20;
const WHOLE = { x: -0.65, y: 0, span: 3.4 };

const [canvas] = Array.from(document.querySelectorAll("canvas"));
const [slider] = Array.from(document.querySelectorAll("input"));
const [button] = Array.from(document.querySelectorAll("button"));
const [output] = Array.from(document.querySelectorAll("output"));
const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
const [width, height] = [canvas.width - STRIPE, canvas.height];

const runtime = await Runtime.create({ wasm: "build/workload.wasm" }).catch(show);
const pixels = runtime.array(Uint8ClampedArray, width * height * 4);
const drawnBy = runtime.array(Uint8Array, height);
/** @type {import("mcs-wasm").Pool<Workload> | undefined} */
let pool;
let view = WHOLE;
let drawing = Promise.resolve();

async function draw() {
  if (pool?.size !== slider.valueAsNumber) {
    await pool?.close();
    pool = await runtime.spawn({ threads: slider.valueAsNumber });
  }
  const start = performance.now();
  await pool.runAll("draw", pixels, drawnBy, view.x, view.y, view.span);
  const elapsed = performance.now() - start;

  // A canvas takes no shared memory, so this is the one copy.
  context.putImageData(new ImageData(pixels.slice(), width), 0, 0);
  for (const [row, worker] of drawnBy.entries()) {
    context.fillStyle = `hsl(${30 + (360 * worker) / pool.size} 80% 55%)`;
    context.fillRect(width, row, STRIPE, 1);
  }
  output.value = `${pool.size} thread${pool.size > 1 ? "s" : ""}: ${elapsed.toFixed(0)} ms`;
}

/** Pictures share their arrays, so each waits for the one before. */
function redraw(next = view) {
  view = next;
  drawing = drawing.then(draw, draw).catch(show);
}

/**
 * @param {Error} error
 * @returns {never}
 */
function show(error) {
  output.value = error.message;
  throw error;
}

slider.addEventListener("change", () => redraw());
button.addEventListener("click", () => redraw(WHOLE));
canvas.addEventListener("click", ({ offsetX, offsetY }) => {
  const [scale, step] = [canvas.width / canvas.clientWidth, view.span / width];
  const [x, y] = [
    view.x + (offsetX * scale - width / 2) * step,
    view.y + (offsetY * scale - height / 2) * step,
  ];
  redraw({ x, y, span: view.span / 3 });
});
slider.valueAsNumber = navigator.hardwareConcurrency;
redraw();
