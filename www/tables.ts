// The ranking and the table of figures.

import { BASELINE } from "../bench/catalog.js";
import {
  formatRate,
  formatRatio,
  formatSpread,
  formatWait,
  rankingOf,
  ratiosIn,
  VERDICT_COLUMNS,
  verdicts,
} from "../bench/figures.js";
import { byId, element, shorten } from "./dom.js";
import { lockLabel, tinted } from "./palette.js";
import { resultsOf, type Source } from "./source.js";

const MOST_ROWS = 1500;

type Cell = Node | string;

function row(lock: string, cells: Cell[]): HTMLTableRowElement {
  const heading = element("th", { scope: "row" }, lockLabel(lock));
  return element("tr", {}, heading, ...cells.map((cell) => element("td", {}, cell || "–")));
}

function fill<Item>(
  id: string,
  headings: string[],
  items: Item[],
  rowOf: (item: Item, index: number) => Node,
): void {
  const head = element(
    "tr",
    {},
    ...["Lock", ...headings].map((text) => element("th", { scope: "col" }, text)),
  );
  const table = byId(id);
  table.replaceChildren(
    element("thead", {}, head),
    element("tbody", {}, ...items.slice(0, MOST_ROWS).map(rowOf)),
  );
  if (items.length > MOST_ROWS)
    table.prepend(element("caption", {}, `The first ${MOST_ROWS} of ${items.length} rows.`));
  table.hidden = items.length === 0;
}

/** Says which results a row is from, when there are two sets. */
const whose = (sources: Source[], name: string): string[] => (sources.length > 1 ? [shorten(name, 24)] : []);

export function showRanking(sources: Source[]): void {
  const lines = sources.flatMap((source) =>
    verdicts(source.file.results).map((verdict) => ({ ...verdict, source })),
  );
  // A lock's rows stay together, in the order of the first set that ranks it.
  const places = new Map([...new Set(lines.map(({ lock }) => lock))].map((lock, place) => [lock, place]));
  lines.sort((a, b) => (places.get(a.lock) ?? 0) - (places.get(b.lock) ?? 0));
  const ranking = rankingOf(lines);
  const best = lines.reduce((most, line) => Math.max(most, line[ranking] ?? 0), 0);
  const columns = VERDICT_COLUMNS.filter(([field]) => lines.some((line) => line[field] !== undefined));
  const titles = columns.map(([, title]) => title.replace(/^./, (first) => first.toUpperCase()));
  fill("ranking", [...whose(sources, "From"), ...titles, "Longest wait in hog"], lines, (line) => {
    const { lock, hogWaitNs, source } = line;
    const ratios = columns.map(([field]) => {
      const ratio = line[field];
      if (field !== ranking || ratio === undefined) return formatRatio(ratio);
      const gauge = tinted(lock, "gauge", formatRatio(ratio));
      gauge.style.setProperty("--fill", `${(100 * ratio) / best}%`);
      return gauge;
    });
    const wait = hogWaitNs === undefined ? "" : formatWait(hogWaitNs, source.file.machine.timerNs);
    return row(lock, [...whose(sources, source.name), ...ratios, wait]);
  });
}

export function showFigures(sources: Source[], workload: string): void {
  const lines = sources.flatMap((source) => {
    const ratioOf = ratiosIn(source.file.results);
    return resultsOf(source, workload).map((result) => ({ result, source, ratio: ratioOf(result) }));
  });
  lines.sort((a, b) => a.result.threads - b.result.threads);
  const headings = [
    "Threads",
    "Per second",
    "Spread",
    `Over ${BASELINE}`,
    "Share",
    "p50 wait",
    "p90",
    "p99",
    "p99.9",
    "Longest",
    "Lost updates",
  ];
  fill("figures", [...whose(sources, "From"), ...headings], lines, ({ result, source, ratio }, index) => {
    const { p50, p90, p99, p999, max } = result.waitNs;
    const waits = [p50, p90, p99, p999, max].map((wait) =>
      wait === undefined ? "" : formatWait(wait, source.file.machine.timerNs),
    );
    const line = row(result.lock, [
      ...whose(sources, source.name),
      String(result.threads),
      formatRate(result.opsPerSecond),
      formatSpread(result),
      formatRatio(ratio),
      result.share.toFixed(2),
      ...waits,
      String(result.lostUpdates),
    ]);
    line.classList.toggle("group-start", lines[index - 1]?.result.threads !== result.threads);
    return line;
  });
}
