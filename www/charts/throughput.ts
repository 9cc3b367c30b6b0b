import { formatRate } from "../../bench/figures.js";
import { counted } from "../dom.js";
import { distinct, resultsOf, type Source } from "../source.js";
import { draw, LINE_PLUGINS, lineOf, marker, tick } from "./common.js";

export function drawThroughput(sources: Source[], workload: string): void {
  const cores = sources[0]?.file.machine.cores ?? 1;
  const datasets = sources.flatMap((source) => {
    const results = resultsOf(source, workload).sort((a, b) => a.threads - b.threads);
    return distinct(results, "lock").map((lock) => {
      const points = results
        .filter((result) => result.lock === lock)
        .map(({ threads, opsPerSecond }) => ({
          x: threads,
          y: opsPerSecond,
          text: `${formatRate(opsPerSecond)}/s`,
        }));
      return lineOf(lock, source, sources, points);
    });
  });
  const counts = [...new Set([cores, ...datasets.flatMap(({ data }) => data.map(({ x }) => x))])].sort(
    (a, b) => a - b,
  );
  draw("throughput", {
    type: "line",
    data: { datasets },
    options: {
      scales: {
        x: {
          type: "logarithmic",
          min: (counts[0] ?? 1) / 1.1,
          max: (counts.at(-1) ?? 1) * 1.1,
          title: { display: true, text: "threads" },
          afterBuildTicks(axis) {
            axis.ticks = counts.map((value) => ({ value }));
          },
          ticks: { callback: String },
        },
        y: {
          beginAtZero: true,
          grace: "8%",
          ticks: { maxTicksLimit: 7, callback: (value) => tick(formatRate(Number(value))) },
        },
      },
      plugins: LINE_PLUGINS,
    },
    plugins: [marker("x", cores, counted(cores, "core"))],
  });
}
