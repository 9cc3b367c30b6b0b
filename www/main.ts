// The page's buttons: Run, Stop, Open and Download.

import { ASSETS } from "../bench/assets.js";
import type { Settings } from "../bench/catalog.js";
import { resultFile } from "../bench/results.js";
import { type Progress, runBenchmark } from "../bench/runner.js";
import { byId, shorten } from "./dom.js";
import { download, open } from "./files.js";
import { isolate } from "./isolation.js";
import { thisMachine } from "./machine.js";
import { fillForm, freezeForm, readForm } from "./settings.js";
import { refresh, showFile, shownSource, showRun } from "./view.js";

/** Painting takes a core from the threads that are being measured. */
const PROGRESS_MS = 500;

const runButton = byId<HTMLButtonElement>("run");
const stopButton = byId<HTMLButtonElement>("stop");
const progress = byId<HTMLProgressElement>("progress");
const fileInput = byId<HTMLInputElement>("file");

let current: AbortController | undefined;
/** Settles when the last run's workers are gone, which can be a moment after Stop. */
let quiet: Promise<void> = Promise.resolve();

const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

function showProblems(problems: string[]): void {
  byId("problem").textContent = problems.join("\n");
}

function setState(run: AbortController | undefined, status: string): void {
  current = run;
  const [on, off] = run ? [stopButton, runButton] : [runButton, stopButton];
  const hadFocus = document.activeElement === off;
  on.disabled = false;
  if (hadFocus) on.focus({ preventScroll: true });
  off.disabled = true;
  freezeForm(run !== undefined);
  progress.hidden = !run;
  progress.value = 0;
  // A screen reader hears the outcome, and not every step.
  byId("status").setAttribute("aria-busy", String(run !== undefined));
  byId("status").textContent = status;
}

async function measure(settings: Settings, signal: AbortSignal): Promise<void> {
  if (signal.aborted) return;
  const started = performance.now();
  let latest: Progress | undefined;
  const painter = setInterval(() => {
    if (signal.aborted || !latest) return;
    progress.value = latest.fraction;
    byId("status").textContent = `${Math.floor(latest.fraction * 100)}% · ${latest.doing}`;
    latest = undefined;
  }, PROGRESS_MS);
  try {
    const file = resultFile(thisMachine(), settings, []);
    showRun({ name: "This browser", file });
    await runBenchmark(settings, ASSETS, {
      signal,
      onProgress(step) {
        latest = step;
      },
      onResults(results) {
        file.results.push(...results);
        refresh();
      },
    });
    if (!signal.aborted)
      setState(undefined, `Finished in ${((performance.now() - started) / 1000).toFixed(1)} s.`);
  } catch (error) {
    if (signal.aborted) return;
    setState(undefined, "The run failed.");
    showProblems([messageOf(error)]);
  } finally {
    clearInterval(painter);
  }
}

byId("settings").addEventListener("change", () => showProblems(readForm().problems));

byId("settings").addEventListener("submit", (event) => {
  event.preventDefault();
  const { settings, problems } = readForm();
  showProblems(problems);
  if (problems.length > 0 || current) return;
  const run = new AbortController();
  setState(run, "Starting…");
  quiet = quiet.then(() => measure(settings, run.signal));
});

stopButton.addEventListener("click", () => {
  current?.abort();
  setState(undefined, "Stopped. The results so far are kept.");
});

byId("download").addEventListener("click", () => {
  const source = shownSource();
  if (source) download(source.file);
});

byId("open").addEventListener("click", () => fileInput.click());

fileInput.addEventListener("change", async () => {
  const files = [...(fileInput.files ?? [])];
  // Choosing the same file again is a change too.
  fileInput.value = "";
  const problems: string[] = [];
  for (const file of files) {
    try {
      showFile({ name: file.name, file: await open(file) });
    } catch (error) {
      problems.push(`Could not open ${shorten(file.name, 80)}. ${messageOf(error)}`);
    }
  }
  showProblems(problems);
});

// A table that scrolls sideways must be reachable from the keyboard.
for (const box of document.querySelectorAll<HTMLElement>(".scroll")) box.tabIndex = 0;

showProblems(fillForm());
// Without isolation, files still open, and Run reports the library's own error, which names the headers.
isolate().then((isolated) =>
  setState(
    undefined,
    isolated ? "Ready. Keep this tab in front while it runs." : "This page is not cross-origin isolated.",
  ),
);
