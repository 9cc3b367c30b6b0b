// What can be checked of the browser build without a browser. test/browser has the rest.

import { readdirSync, readFileSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import * as forBrowsers from "../../dist/browser.js";
import * as forNode from "../../dist/src/index.js";

const built = (name) => readFileSync(new URL(`../../dist/${name}`, import.meta.url));

// This budget is not met. The next test keeps the excess from growing.
test.fails("the browser build is under 36 kB gzipped", () => {
  expect(gzipSync(built("browser.js")).length).toBeLessThan(36_000);
});

test("the browser build is no larger than docs/browsers.md says", () => {
  const manual = readFileSync(new URL("../../docs/browsers.md", import.meta.url), "utf8");
  const [, kilobytes] = /([\d.]+) kB gzipped/.exec(manual);
  expect(gzipSync(built("browser.js")).length).toBeLessThan(kilobytes * 1000);
});

test("the browser build has every declared method and property of the public classes", () => {
  const declarations = readdirSync(new URL("../../dist/src", import.meta.url), { recursive: true })
    .filter((name) => /^(runtime|errors.catalogue|primitives.(?!guard)\w+)\.d\.ts$/.test(name))
    .map((name) => built(`src/${name}`))
    .join();
  const membersOf = (object) =>
    object && object !== Object.prototype && object !== Function.prototype
      ? [...Object.getOwnPropertyNames(object), ...membersOf(Object.getPrototypeOf(object))]
      : [];
  const surfaceOf = (library) =>
    Object.entries(library).flatMap(([name, Class]) =>
      [...membersOf(Class), ...membersOf(Class.prototype)]
        .filter((member) => new RegExp(`^ {4}(\\w+ )*${member}[(<:]`, "m").test(declarations))
        .map((member) => `${name}.${member}`),
    );
  expect(surfaceOf(forNode)).toContain("Mutex.lockAsync");
  expect(new Set(surfaceOf(forBrowsers))).toEqual(new Set(surfaceOf(forNode)));
});
