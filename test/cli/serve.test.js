import { once } from "node:events";
import { mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { text } from "node:stream/consumers";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { startServe } from "../launch/serving.mjs";

const ISOLATION = {
  "cross-origin-opener-policy": "same-origin",
  "cross-origin-embedder-policy": "require-corp",
};
const scratch = mkdtempSync(join(tmpdir(), "mcs-wasm-serve-"));
const site = join(scratch, "site");
let server;

beforeAll(async () => {
  const files = {
    "site/index.html": "home",
    "site/sub/index.html": "below",
    "site/a b é.mjs": "module",
    "site/core.wasm": "wasm",
    "site/bare/note.txt": "note",
    "site/linked/note.txt": "note",
    "site-private/secret.txt": "classified",
  };
  for (const [path, contents] of Object.entries(files)) {
    mkdirSync(dirname(join(scratch, path)), { recursive: true });
    writeFileSync(join(scratch, path), contents);
  }
  for (const link of ["link.txt", "page.html", "linked/index.html"])
    symlinkSync(join(scratch, "site-private/secret.txt"), join(site, link));
  symlinkSync(join(scratch, "site-private"), join(site, "folder"));
  symlinkSync(join(site, "sub"), join(site, "alias"));
  server = await startServe([site]);
});

afterAll(async () => {
  await server?.close();
  rmSync(scratch, { recursive: true });
});

/** Unlike `fetch`, this sends the path as it is written. */
async function ask(path, headers) {
  const [response] = await once(get(server.url, { path, headers, agent: false }), "response");
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

test("it prints a URL on loopback", () => {
  expect(server.url).toMatch(/^http:\/\/127\.0\.0\.1:[1-9]\d*\/$/);
});

test("without a folder, it serves the benchmark page and every file that the page names", async () => {
  const page = await startServe();
  onTestFinished(page.close);
  const html = await (await fetch(page.url)).text();
  const named = [...html.matchAll(/(?:src|href)="([^"]+)"/g)].map(([, name]) => name);
  expect(named).toContain("main.js");
  for (const name of named) expect((await fetch(page.url + name, { method: "HEAD" })).status, name).toBe(200);
});

test.each([
  ["/", "home", "text/html"],
  ["/sub/?threads=2", "below", "text/html"],
  ["/alias/", "below", "text/html"],
  ["/a%20b%20%C3%A9.mjs", "module", "javascript"],
  ["/core.wasm", "wasm", "application/wasm"],
])("%s comes with its type and the isolation headers, and is not cached", async (path, body, type) => {
  expect(await ask(path)).toMatchObject({
    status: 200,
    body,
    headers: {
      ...ISOLATION,
      "content-type": expect.stringContaining(type),
      "cache-control": expect.stringContaining("no-store"),
    },
  });
});

test.each([
  ["/absent.js", 404],
  ["/bare/", 403],
  ["/../site-private/secret.txt", 400],
  ["/%2e%2e%2fsite-private/secret.txt", 400],
  ["/..\\site-private\\secret.txt", 400],
  ["//sub", 400],
  ["/%00", 400],
  ["/%E0%A4%A", 400],
  ["/link.txt", 403],
  ["/page", 403],
  ["/linked/", 403],
  ["/folder/secret.txt", 403],
])("%s is refused with %i, and the server goes on", async (path, status) => {
  expect(await ask(path)).toMatchObject({ status, body: expect.not.stringContaining("classified") });
  expect((await ask("/")).body).toBe("home");
});

test("it answers only to loopback names", async () => {
  expect((await ask("/", { host: "localhost:1" })).status).toBe(200);
  expect((await ask("/", { host: "localhost.example" })).status).toBe(403);
});

test.each([
  ["a taken port", () => ["--port", new URL(server.url).port], /Port \d+ is already in use.*--port/],
  ["a port out of range", () => ["--port", "65536"], /from 0 to 65535/],
  ["a missing folder", () => [join(scratch, "absent")], /no such folder/],
  ["a file", () => [join(site, "index.html")], /it is a file/],
])("%s is explained, with exit status 2", async (_, args, message) => {
  await expect(startServe(args())).rejects.toMatchObject({
    status: 2,
    message: expect.stringMatching(message),
  });
});
