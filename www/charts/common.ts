// What the charts share: the parts of Chart.js that they use, the theme, and the look of a lock's line.

import {
  BarController,
  BarElement,
  CategoryScale,
  Chart,
  type ChartConfiguration,
  type ChartDataset,
  Legend,
  type LegendItem,
  LinearScale,
  LineController,
  LineElement,
  LogarithmicScale,
  type Plugin,
  PointElement,
  Tooltip,
} from "chart.js";
import { byId, shorten } from "../dom.js";
import { colourOf, shapeOf, themeColour } from "../palette.js";
import type { Source } from "../source.js";

Chart.register(
  BarController,
  BarElement,
  CategoryScale,
  Legend,
  LinearScale,
  LineController,
  LineElement,
  LogarithmicScale,
  PointElement,
  Tooltip,
);

// An animation would take a core from the threads that are being measured.
Chart.defaults.animation = false;
Chart.defaults.maintainAspectRatio = false;
Chart.defaults.font.family = "system-ui, sans-serif";

export function draw<Type extends "line" | "bar", Data>(
  id: string,
  configuration: ChartConfiguration<Type, Data>,
  height?: number,
): void {
  const canvas = byId<HTMLCanvasElement>(id);
  Chart.getChart(canvas)?.destroy();
  Chart.defaults.color = themeColour("muted");
  Chart.defaults.borderColor = themeColour("rule");
  if (height) canvas.parentElement?.style.setProperty("height", `${height}px`);
  new Chart(canvas, configuration);
}

/** An axis has round numbers, which need no padding to three digits. */
export const tick = (text: string): string => text.replace(/\.0+(?!\d)/, "");

export interface Point<X> {
  x: X;
  y: number;
  /** The value as the tooltip gives it. */
  text: string;
}

/** The first set of results has solid lines and filled points, and the compared one dashes and hollow points. */
export function lineOf<X>(
  lock: string,
  source: Source,
  sources: Source[],
  data: Point<X>[],
): ChartDataset<"line", Point<X>[]> {
  const isShown = source === sources[0];
  const colour = colourOf(lock);
  return {
    label: shorten(lock, 20),
    data:
      sources.length > 1
        ? data.map((point) => ({ ...point, text: `${point.text} (${shorten(source.name)})` }))
        : data,
    borderColor: colour,
    backgroundColor: isShown ? colour : themeColour("card"),
    borderWidth: isShown ? 2 : 1.5,
    borderDash: isShown ? [] : [5, 4],
    pointStyle: shapeOf(lock),
    pointRadius: 4,
    pointHoverRadius: 6,
    pointHitRadius: 8,
    clip: 8,
  };
}

/** One legend entry for each lock. A click on it hides or shows that lock's lines. */
export const LINE_PLUGINS = {
  legend: {
    position: "bottom",
    labels: {
      usePointStyle: true,
      boxHeight: 7,
      filter: ({ text, datasetIndex }: LegendItem, { datasets }: Chart["data"]) =>
        datasets.findIndex(({ label }) => label === text) === datasetIndex,
    },
    onClick(_event: unknown, { text, hidden }: LegendItem, { chart }: { chart: Chart }) {
      for (const [index, { label }] of chart.data.datasets.entries())
        if (label === text) chart.setDatasetVisibility(index, Boolean(hidden));
      chart.update();
    },
  },
  tooltip: {
    usePointStyle: true,
    callbacks: {
      label: ({ dataset, raw }: { dataset: { label?: string }; raw: unknown }) =>
        `${dataset.label}: ${(raw as Point<unknown>).text}`,
    },
  },
} as const;

/** Rules a labelled line across a chart, at a value of one axis. */
export function marker(axis: "x" | "y", value: number, label: string): Plugin<"line"> {
  return {
    id: "marker",
    beforeDatasetsDraw({ ctx, scales, chartArea: { left, right, top, bottom } }) {
      const at = scales[axis]?.getPixelForValue(value) ?? 0;
      ctx.save();
      ctx.strokeStyle = ctx.fillStyle = themeColour("muted");
      ctx.font = `12px ${Chart.defaults.font.family}`;
      ctx.setLineDash([2, 3]);
      ctx.beginPath();
      ctx.moveTo(axis === "x" ? at : left, axis === "x" ? top : at);
      ctx.lineTo(axis === "x" ? at : right, axis === "x" ? bottom : at);
      ctx.stroke();
      const isNearEnd = axis === "y" || at > (left + right) / 2;
      ctx.textAlign = isNearEnd ? "right" : "left";
      ctx.fillText(label, (axis === "x" ? at : right) + (isNearEnd ? -5 : 5), (axis === "x" ? top : at) + 13);
      ctx.restore();
    },
  };
}
