// Browsers, tabs and servers that are closed when their tests end.

import { once } from "node:events";
import httpServer from "http-server";
import { afterAll, beforeAll, inject, onTestFinished } from "vitest";
import { launch } from "../launch/browsers.mjs";
import { startServe } from "../launch/serving.mjs";

export const PROJECT = inject("project");

/** The engines whose tabs are Puppeteer's pages, with clicks, uploads and downloads. */
export const PUPPETS = ["chromium", "firefox"];

/** Runs `mcs-wasm serve` for the enclosing suite. Returns a function from a path to its URL. */
export function useServer(...args) {
  let server;
  beforeAll(async () => {
    server = await startServe(args);
  });
  afterAll(() => server?.close());
  return (path) => server.url + path;
}

/** Serves the project for one test, with no headers at all. Returns its URL. */
export async function serveWithoutHeaders() {
  const { server } = httpServer.createServer({ root: PROJECT, cache: -1 });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close().closeAllConnections();
  });
  return `http://127.0.0.1:${server.address().port}/`;
}

/** Runs a browser for the enclosing suite. Returns a function that opens a tab for one test. */
export function useBrowser(engine, options) {
  let browser;
  beforeAll(async () => {
    browser = await launch(engine, options);
  });
  afterAll(() => browser?.close());
  return async (url) => {
    const tab = await browser.newPage();
    onTestFinished(() => tab.close());
    await tab.goto(url);
    return tab;
  };
}

/** Returns a function that calls an export of site/scenarios/MODULE.js, on the main thread of a new tab. */
export function scenariosOf(module, open, url) {
  return async (name, ...args) => {
    const tab = await open(url());
    return tab.evaluate(
      `import("/scenarios/${module}.js").then((all) => all.${name}(...${JSON.stringify(args)}))`,
    );
  };
}
