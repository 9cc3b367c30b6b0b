// Runs the benchmark page in each engine and prints its summary. Build first.
//
//   node bench/peers/browsers.mjs [--engines chromium,firefox,webkit] [--query "threads=2,4&repeat=5"]
//
// With --screenshot FILE, it also saves the top of the page in Chromium, as docs/page.png shows it.
// With --out FOLDER, it saves each engine's result file there.

import { writeFile } from "node:fs/promises";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { table } from "../../dist/src/tools/cli/terminal.js";
import { ENGINES, launch } from "../../test/launch/browsers.mjs";
import { startServe } from "../../test/launch/serving.mjs";

/** Runs in the page: presses Run, and reads the summary when Run can be pressed again. */
async function runPage() {
  const run = document.getElementById("run");
  const textOf = (id) => document.getElementById(id).textContent;
  const untilIdle = () =>
    new Promise((resolve) => {
      if (!run.disabled) resolve();
      new MutationObserver(() => run.disabled || resolve()).observe(run, { attributes: true });
    });
  await untilIdle();
  if (!textOf("problem")) run.click();
  await untilIdle();
  return {
    problem: textOf("problem"),
    lines: [`${textOf("machines")} ${textOf("status")}`, textOf("answer")],
    rows: [...document.getElementById("ranking").rows].map((row) =>
      [...row.cells].map((cell) => cell.textContent),
    ),
  };
}

/** Runs in the page: presses Download, and returns the file instead of saving it. */
function downloadResults() {
  HTMLAnchorElement.prototype.click = () => {};
  return new Promise((resolve) => {
    URL.createObjectURL = (file) => resolve(file.text());
    document.getElementById("download").click();
  });
}

const { values } = parseArgs({
  options: {
    engines: { type: "string", default: ENGINES.join() },
    query: { type: "string", default: "" },
    out: { type: "string" },
    screenshot: { type: "string" },
  },
});

const server = await startServe();
try {
  for (const engine of values.engines.split(",")) {
    const browser = await launch(engine);
    try {
      const page = await browser.newPage();
      const isPictured = values.screenshot && engine === "chromium";
      if (isPictured) await page.setViewport({ width: 1360, height: 1106 });
      await page.goto(`${server.url}?${values.query}`);
      const { problem, lines, rows } = await page.evaluate(`(${runPage})()`);
      if (problem) throw new Error(`${engine}: ${problem}`);
      console.log(`${lines.join("\n")}\n${table(rows)}\n`);
      if (values.out)
        await writeFile(join(values.out, `${engine}.json`), await page.evaluate(`(${downloadResults})()`));
      if (isPictured) await page.screenshot({ path: values.screenshot });
    } finally {
      await browser.close();
    }
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 2;
} finally {
  await server.close();
}
