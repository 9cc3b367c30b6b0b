import { MOST } from "../../bench/catalog.js";
import { formatWait } from "../../bench/figures.js";
import type { Result } from "../../bench/results.js";
import { TIMELINE_MS } from "../../bench/runner.js";
import { colourOf, themeColour } from "../palette.js";
import { draw } from "./common.js";

const MOST_SPANS = 8000;

interface Bar {
  x: [from: number, to: number];
  y: string;
}

const nameOf = (thread: number): string => (thread === 0 ? "hog" : `thread ${thread}`);

/** A row for each thread, with a thin line while it waits and a block while it holds the lock. */
export function drawTimeline(id: string, { lock, threads, timeline = [] }: Result, timerNs = 0): void {
  const labels = Array.from({ length: Math.min(threads, MOST.threads) }, (_, thread) => nameOf(thread));
  const spans = timeline.filter(([thread]) => labels[thread]).slice(0, MOST_SPANS);
  const bars = (from: 1 | 2, to: 2 | 3): Bar[] =>
    spans
      .filter((span) => span[from] < TIMELINE_MS && span[to] >= 0)
      .map((span) => ({ x: [span[from], span[to]], y: nameOf(span[0]) }));
  const rowHeight = Math.max(4, Math.min(36, 320 / labels.length));
  const shared = { grouped: false, borderSkipped: false } as const;
  draw(
    id,
    {
      type: "bar",
      data: {
        labels,
        datasets: [
          {
            ...shared,
            label: "held",
            data: bars(2, 3),
            backgroundColor: colourOf(lock),
            barThickness: rowHeight * 0.6,
            minBarLength: 2,
          },
          {
            ...shared,
            label: "waited",
            data: bars(1, 2),
            backgroundColor: themeColour("edge"),
            barThickness: 2,
          },
        ],
      },
      options: {
        indexAxis: "y",
        scales: {
          x: { min: 0, max: TIMELINE_MS, ticks: { stepSize: 1, callback: (value) => `${value} ms` } },
          y: { grid: { display: false } },
        },
        plugins: {
          legend: { display: false },
          tooltip: {
            callbacks: {
              label({ dataset, raw }) {
                const [from, to] = (raw as Bar).x;
                return `${dataset.label} for ${formatWait((to - from) * 1e6, timerNs)}`;
              },
            },
          },
        },
      },
    },
    44 + rowHeight * labels.length,
  );
}
