// The benchmark page, used as a person uses it.

import { execFileSync } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, statSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { MOST_FILE_BYTES, readResultFile } from "../../dist/bench/results.js";
import { ROOT } from "../../scripts/compile.mjs";
import { until } from "../support/runtime.js";
import { PROJECT, PUPPETS, serveWithoutHeaders, useBrowser, useServer } from "./support.js";

const QUICK = "?locks=mutex,mcs,futex,js-atomics&workloads=short,hog&threads=1,2&duration=20&repeat=1";
const MARKUP = "<img src=x id=injected>";
const urlOf = useServer();

const cliArguments =
  "bench --json --locks mutex,futex --workloads short --threads 2 --duration 10 --repeat 1";
const fromCli = execFileSync(
  process.execPath,
  [join(ROOT, "dist/src/tools/cli/main.js"), ...cliArguments.split(" ")],
  {
    encoding: "utf8",
    stdio: "pipe",
  },
);

function saved(name, contents) {
  writeFileSync(join(PROJECT, name), contents);
  return join(PROJECT, name);
}

const textOf = (page, selector) => page.$eval(selector, (found) => found.textContent);
const rowsOf = (page, id) =>
  page.$$eval(`#${id} tbody tr`, (rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));
const untilText = (page, selector, text) =>
  page.waitForFunction(
    (where, what) => document.querySelector(where).textContent.includes(what),
    { polling: "mutation" },
    selector,
    text,
  );
const upload = async (page, path) => (await page.$("#file")).uploadFile(path);

async function runToEnd(page) {
  await page.focus("#run");
  await page.keyboard.press("Enter");
  await page.waitForFunction(() => /Finished|failed/.test(document.getElementById("status").textContent), {
    polling: "mutation",
  });
  expect(await textOf(page, "#problem")).toBe("");
}

/** The ids of the charts that have more colours in them than axes and text account for. */
const paintedCharts = (page) =>
  page.$$eval("canvas", (canvases) =>
    canvases
      .filter((canvas) => {
        const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
        return data.some(
          (red, at) => at % 4 === 0 && data[at + 3] > 200 && Math.abs(red - data[at + 2]) > 80,
        );
      })
      .map(({ id }) => id),
  );

describe.each(PUPPETS)("%s", (engine) => {
  const downloads = join(PROJECT, `downloads-${engine}`);
  mkdirSync(downloads);
  const openTab = useBrowser(engine, { downloads });

  async function open(url) {
    const page = await openTab(url);
    await page.waitForSelector("#run:enabled");
    return page;
  }

  test("a run goes from the keyboard to charts, tables and a download", async () => {
    const page = await open(urlOf(QUICK));
    await runToEnd(page);
    expect((await rowsOf(page, "ranking")).map(([lock]) => lock).sort()).toEqual([
      "futex",
      "js-atomics",
      "mcs",
      "mutex",
    ]);
    expect(await rowsOf(page, "figures")).toHaveLength(8);
    expect(await textOf(page, "#machines")).toMatch(/timer resolution is [\d.]+ [µnm]s/);
    expect(await paintedCharts(page)).toEqual(expect.arrayContaining(["throughput", "waits", "shares"]));
    expect(await page.$eval("#timelines", ({ hidden }) => hidden)).toBe(false);

    await page.click("#download");
    // A browser gives the file its bytes under another name, and may reserve this one with an empty file.
    const finished = () =>
      readdirSync(downloads).find(
        (name) => name.endsWith(".json") && statSync(join(downloads, name), { throwIfNoEntry: false })?.size,
      );
    await until(finished);
    const { machine, results } = readResultFile(readFileSync(join(downloads, finished())));
    expect(machine.engine.toLowerCase()).toContain(engine);
    expect(results.map(({ lostUpdates }) => lostUpdates)).toEqual(Array(16).fill(0));

    const requests = await page.evaluate(() =>
      performance.getEntriesByType("resource").map(({ name }) => name),
    );
    expect(requests.filter((url) => !url.replace("blob:", "").startsWith(urlOf("")))).toEqual([]);
    await page.setViewport({ width: 360, height: 720 });
    await page.waitForFunction(() => innerWidth === 360 && document.documentElement.scrollWidth <= 360);
  });

  test("Stop ends a run of minutes, and the next run works", async () => {
    const page = await open(urlOf("?locks=mcs-spin&workloads=tight&threads=4&duration=60000&repeat=5"));
    await page.click("#run");
    await untilText(page, "#status", "mcs-spin, tight, 4 threads");
    await page.click("#stop");
    expect(await textOf(page, "#status")).toContain("Stopped");
    await page.$eval("[name=duration]", (field) => field.select());
    await page.type("[name=duration]", "5");
    await runToEnd(page);
    expect(await rowsOf(page, "figures")).toHaveLength(1);
  });

  test("the settings live in the URL, and wrong ones are explained as text", async () => {
    const page = await open(urlOf(`?workloads=8x200&threads=3,1&locks=${encodeURIComponent(MARKUP)}`));
    expect(await textOf(page, "#problem")).toContain(
      `"${MARKUP}" is not valid for locks. The locks are: mutex`,
    );
    expect(await page.$("#injected")).toBeNull();
    await page.click("[value=hog]");
    expect(await page.evaluate("location.search")).toBe("?workloads=hog,8x200&threads=1,3");
    await page.type("[name=repeat]", "x");
    await page.keyboard.press("Enter");
    expect(await textOf(page, "#problem")).toMatch(/not valid for repeat\. Use a whole number/);
    expect(await page.$eval("#stop", ({ disabled }) => disabled)).toBe(true);
  });

  test("files from the command line are compared, in UTF-16 too, and their text stays text", async () => {
    const page = await open(urlOf(""));
    await upload(page, saved("clean.json", fromCli));
    await untilText(page, "#machines", "clean.json: Node");
    const clean = await rowsOf(page, "figures");
    const marked = fromCli.replaceAll('"mutex"', `"${MARKUP}"`).replace('"Node', `"${MARKUP}`);
    await upload(page, saved("windows.json", Buffer.from(`\ufeff${marked}`, "utf16le")));
    await untilText(page, "#machines", `windows.json: ${MARKUP}`);
    expect((await rowsOf(page, "figures")).slice(2)).toEqual([
      [MARKUP, "windows.json", ...clean[0].slice(1)],
      ["futex", "windows.json", ...clean[1].slice(1)],
    ]);
    expect(await page.$("#injected")).toBeNull();
  });

  test("a wrong, newer or oversized file gets its cause named", async () => {
    const page = await open(urlOf(""));
    const large = saved("large.json", "");
    truncateSync(large, MOST_FILE_BYTES + 1);
    for (const [path, cause] of [
      [saved("wrong.json", "lock,threads"), "is not JSON"],
      [saved("newer.json", '{ "format": 2 }'), "newer than format 1"],
      [large, "too large"],
    ]) {
      await upload(page, path);
      await untilText(page, "#problem", cause);
    }
    expect(await page.$eval("#results", ({ hidden }) => hidden)).toBe(true);
  });

  test("the packed page runs under a sub-path of a host that sets no headers", async () => {
    const page = await openTab("about:blank");
    // The page reloads itself once, and Firefox's driver fails a script that is in the first document just then.
    let documents = 0;
    page.on("domcontentloaded", () => documents++);
    await page.goto(`${await serveWithoutHeaders()}node_modules/mcs-wasm/dist/www/${QUICK}`, {
      waitUntil: "domcontentloaded",
    });
    await until(() => documents >= 2);
    await page.waitForSelector("#run:enabled");
    expect(await page.evaluate("crossOriginIsolated")).toBe(true);
    await runToEnd(page);
    expect(await rowsOf(page, "figures")).toHaveLength(8);
  });
});
