// Shows the results that the pickers select.

import { workloadNamed } from "../bench/catalog.js";
import { TIMELINE_MS } from "../bench/runner.js";
import { answerOf, machineOf } from "./answer.js";
import { drawShares } from "./charts/shares.js";
import { drawThroughput } from "./charts/throughput.js";
import { drawTimeline } from "./charts/timeline.js";
import { drawWaits } from "./charts/waits.js";
import { byId, Picker } from "./dom.js";
import { distinct, resultsOf, type Source } from "./source.js";
import { showFigures, showRanking } from "./tables.js";

const NOTHING = "nothing";
const sources = new Map<string, Source>();
let inView: Source[] = [];

const pickers = {
  shown: new Picker("shown", render),
  compared: new Picker("compared", render),
  workload: new Picker("workload", render),
  threads: new Picker("threads", render),
  left: new Picker("left-lock", render),
  right: new Picker("right-lock", render),
};

matchMedia("(prefers-color-scheme: dark)").addEventListener("change", render);

function pickSources(): Source[] {
  const keys = [...sources].flatMap(([key, { file }]) => (file.results.length > 0 ? key : []));
  const label = (key: string): string => sources.get(key)?.name ?? NOTHING;
  const shown = pickers.shown.offer(keys, [], label);
  const others = keys.filter((key) => key !== shown);
  const compared = pickers.compared.offer([NOTHING, ...others], others.slice(-1), label);
  byId("sources").hidden = keys.length < 2;
  return [shown, compared].flatMap((key) => sources.get(key) ?? []);
}

function showTimelines(source: Source, threads: number): void {
  const results = resultsOf(source, "hog", threads).filter(({ timeline }) => timeline);
  byId("timelines").hidden = results.length === 0;
  byId("timeline-note").textContent =
    results.length === 0
      ? "This picture needs the hog workload at the chosen thread count."
      : `The first ${TIMELINE_MS} ms of hog. A thin line is a wait and a block is a turn. Under FIFO order each wait ends after the turns ahead of it; a starved thread’s goes on.`;
  const locks = distinct(results, "lock");
  const leastFairFirst = distinct(
    [...results].sort((a, b) => a.share - b.share),
    "lock",
  );
  const preferred = { left: ["mcs", "mutex"], right: leastFairFirst.filter((lock) => lock !== "mcs") };
  for (const side of ["left", "right"] as const) {
    const lock = pickers[side].offer(locks, preferred[side]);
    const result = results.find((other) => other.lock === lock);
    if (result) drawTimeline(side, result, source.file.machine.timerNs);
  }
}

function render(): void {
  inView = pickSources();
  const [shown] = inView;
  byId("empty").hidden = shown !== undefined;
  byId("results").hidden = shown === undefined;
  byId<HTMLButtonElement>("download").disabled = shown === undefined;
  if (!shown) return;

  const workload = pickers.workload.offer(distinct(shown.file.results, "workload"), ["transfer", "short"]);
  const counts = distinct(resultsOf(shown, workload), "threads")
    .sort((a, b) => a - b)
    .map(String);
  const threads = Number(pickers.threads.offer(counts, ["4", ...counts.slice(-1)]));
  byId("about").textContent = workloadNamed(workload)?.about ?? "";
  byId("answer").textContent = answerOf(shown.file);
  byId("machines").textContent = inView
    .map((source) => machineOf(source) + (source === shown ? "" : " Its lines are dashed."))
    .join("\n");
  showRanking(inView);
  drawThroughput(inView, workload);
  drawWaits(inView, workload, threads);
  drawShares(resultsOf(shown, workload, threads));
  showTimelines(shown, threads);
  showFigures(inView, workload);
}

/** Shows this browser's run, in place of its last one. Call `refresh` as its results grow. */
export function showRun(source: Source): void {
  sources.set("run", source);
  pickers.shown.choose("run");
  render();
}

/** Shows a file, beside what is shown already if there is any. */
export function showFile(source: Source): void {
  const key = `file ${sources.size}`;
  sources.set(key, source);
  pickers.compared.choose(key);
  render();
}

export function shownSource(): Source | undefined {
  return inView[0];
}

export { render as refresh };
