// Draws the figures of scaling.mjs as an SVG, a panel for each shape of work.

const COLOURS = { mutex: "#0b6bcb", futex: "#c2410c", mcs: "#6b7280" };
const PANEL = { width: 280, height: 200, left: 44, top: 30, right: 20, bottom: 36 };
const COLUMNS = 3;
const HEADER = 34;

/** @type {(x: number, y: number, words: unknown, more?: string) => string} */
const text = (x, y, words, more = "") =>
  `<text x="${x.toFixed(1)}" y="${y.toFixed(1)}" ${more}>${words}</text>`;

/** @type {(shape: { title: string, speeds: Record<string, number[]> }, cores: number[]) => string} */
function panel({ title, speeds }, cores) {
  const { width, height, left, top, right, bottom } = PANEL;
  const highest = Math.ceil(Math.max(...Object.values(speeds).flat()) / 1e6);
  const x = (count) =>
    left + (Math.log2(count / cores[0]) / Math.log2(cores.at(-1) / cores[0])) * (width - left - right);
  const y = (millions) => height - bottom - (millions / highest) * (height - top - bottom);
  const grid = [0, highest / 2, highest].map(
    (level) =>
      `<path d="M${left} ${y(level)}H${width - right}" stroke="#ddd"/>${text(left - 6, y(level) + 4, level, 'text-anchor="end"')}`,
  );
  const lines = Object.entries(speeds).map(([lock, own]) => {
    const points = own.map((speed, at) => `${x(cores[at]).toFixed(1)},${y(speed / 1e6).toFixed(1)}`);
    return `<polyline points="${points.join(" ")}" fill="none" stroke="${COLOURS[lock]}" stroke-width="2"/>`;
  });
  const ticks = cores.map((count) => text(x(count), height - bottom + 16, count, 'text-anchor="middle"'));
  return [text(left, top - 12, title, 'font-weight="bold"'), ...grid, ...lines.reverse(), ...ticks].join("");
}

/** @type {(shapes: Parameters<typeof panel>[0][], cores: number[]) => string} */
export function plot(shapes, cores) {
  const [width, height] = [PANEL.width * COLUMNS, HEADER + PANEL.height * Math.ceil(shapes.length / COLUMNS)];
  const title = "Simulated: million turns a second, against cores";
  const key = Object.entries(COLOURS).map(([lock, colour], at) =>
    text(width - 200 + at * 65, 22, lock, `fill="${colour}" font-weight="bold" font-size="14"`),
  );
  const panels = shapes.map(
    (shape, at) =>
      `<g transform="translate(${(at % COLUMNS) * PANEL.width} ${HEADER + Math.floor(at / COLUMNS) * PANEL.height})">${panel(shape, cores)}</g>`,
  );
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${width} ${height}" font-family="sans-serif" font-size="12">
<title>${title}</title><rect width="100%" height="100%" fill="#fff"/>
${text(PANEL.left, 22, title, 'font-size="14"')}${key.join("")}
${panels.join("\n")}
</svg>
`;
}
