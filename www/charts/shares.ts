import { MOST } from "../../bench/catalog.js";
import type { Result } from "../../bench/results.js";
import { sum } from "../../bench/statistics.js";
import { shorten } from "../dom.js";
import { colourOf, themeColour } from "../palette.js";
import { MOST_KINDS } from "../source.js";
import { draw } from "./common.js";

export function drawShares(results: Result[]): void {
  const rows = results.slice(0, MOST_KINDS).map(({ lock, perThread = [] }) => {
    const total = sum(perThread) || 1;
    return {
      lock,
      colour: colourOf(lock),
      percents: perThread.slice(0, MOST.threads).map((turns) => (100 * turns) / total),
    };
  });
  const threads = Math.max(0, ...rows.map(({ percents }) => percents.length));
  const gap = themeColour("card");
  const datasets = Array.from({ length: threads }, (_, thread) => ({
    label: `thread ${thread}`,
    data: rows.map(({ percents }) => percents[thread] ?? 0),
    backgroundColor: rows.map(({ colour }) => (thread % 2 ? `${colour}a0` : colour)),
    borderColor: gap,
    borderWidth: { right: threads > 32 ? 0 : 2 },
  }));
  draw(
    "shares",
    {
      type: "bar",
      data: { labels: rows.map(({ lock }) => shorten(lock, 20)), datasets },
      options: {
        indexAxis: "y",
        scales: {
          x: {
            stacked: true,
            min: 0,
            max: 100,
            title: { display: threads === 0, text: "These results have no counts for single threads." },
            ticks: { stepSize: 25, callback: (value) => `${value}%` },
          },
          y: { stacked: true, grid: { display: false }, ticks: { autoSkip: false } },
        },
        plugins: {
          legend: { display: false },
          tooltip: {
            callbacks: { label: ({ dataset, raw }) => `${dataset.label}: ${Number(raw).toFixed(1)}%` },
          },
        },
      },
    },
    56 + 22 * rows.length,
  );
}
