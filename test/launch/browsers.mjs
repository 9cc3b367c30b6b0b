// Starts the installed browsers, behind one small interface. For the browser tests and the benchmark script.

import { accessSync, constants } from "node:fs";
import { delimiter, join } from "node:path";
import puppeteer from "puppeteer-core";
import { launchWebKit } from "./webkit.mjs";

/**
 * @typedef {object} Tab
 * @property {(url: string) => Promise<unknown>} goto
 * @property {(expression: string) => Promise<any>} evaluate Awaits a promise, and returns what JSON can hold.
 * @property {() => Promise<void>} close
 *
 * @typedef {object} Browser
 * @property {() => Promise<Tab>} newPage In Chromium and Firefox, it is Puppeteer's page.
 * @property {() => Promise<void>} close
 */

export const ENGINES = ["chromium", "firefox", "webkit"];

/**
 * @param {string} setting The environment variable that can give its path.
 * @param {string[]} names
 * @returns {string}
 */
function findProgram(setting, names) {
  const given = process.env[setting];
  const folders = (process.env.PATH ?? "").split(delimiter);
  for (const path of given ? [given] : names.flatMap((name) => folders.map((folder) => join(folder, name)))) {
    try {
      accessSync(path, constants.X_OK);
      return path;
    } catch {
      // Try the next.
    }
  }
  throw new Error(
    given
      ? `${setting} is ${given}, which is not a program.`
      : `${names[0]} is not on PATH. Install it, or set ${setting} to its path.`,
  );
}

/**
 * @param {string} engine
 * @param {{ downloads?: string, flags?: string[] }} options The folder for downloads, in Chromium and Firefox, and flags for Chromium.
 * @returns {Promise<Browser>}
 */
export async function launch(engine, { downloads, flags = [] } = {}) {
  if (engine === "chromium") {
    return puppeteer.launch({
      executablePath: findProgram("CHROMIUM_BIN", ["chromium", "chromium-browser", "google-chrome"]),
      args: [
        ...flags,
        "--disable-gpu",
        "--disable-quic",
        "--disable-component-update",
        // Chromium will not start as root with its sandbox.
        ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
      ],
      downloadBehavior: downloads ? { policy: "allow", downloadPath: downloads } : undefined,
    });
  }
  if (engine === "firefox") {
    return puppeteer.launch({
      browser: "firefox",
      executablePath: findProgram("FIREFOX_BIN", ["firefox-esr", "firefox"]),
      extraPrefsFirefox: downloads
        ? {
            "browser.download.folderList": 2,
            "browser.download.dir": downloads,
            // The panel would keep the keyboard from the page.
            "browser.download.alwaysOpenPanel": false,
            "browser.download.panel.shown": true,
          }
        : {},
    });
  }
  if (engine === "webkit")
    return launchWebKit(
      findProgram("WEBKIT_DRIVER_BIN", ["WebKitWebDriver"]),
      findProgram("XVFB_BIN", ["Xvfb"]),
    );
  throw new Error(`There is no engine "${engine}". The engines are: ${ENGINES.join(", ")}.`);
}
