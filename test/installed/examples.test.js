// Each example, copied out of the installed package. They check their own answers.

import { cp, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { project, run } from "./support.js";

async function start(name) {
  const folder = join(project, name);
  await cp(join(project, "node_modules/mcs-wasm/examples", name), folder, { recursive: true });
  const output = await run(folder, "npm", "start");
  expect(output).toContain("match a single thread's");
  return { folder, output };
}

test("word-count counts its own text and a user's files", async () => {
  const { folder, output } = await start("word-count");
  expect(output).toMatch(/speed-up: \d/);
  const count = async (bytes) => {
    await writeFile(join(folder, "text.txt"), bytes);
    return run(folder, "node", "main.js", "text.txt");
  };
  const text = "Café, cafe\u0301 and CAFÉ.\r\nIt’s late; it's\u00a0late";
  for (const bytes of [text, Buffer.from(`\ufeff${text}`, "utf16le")])
    expect(await count(bytes)).toMatch(/3 café\s+2 it's\s+2 late\s+1 and\s+8 words, 4 different/);
  expect(await count("")).toContain("0 words");
  await expect(count(Buffer.from("café au lait", "latin1"))).rejects.toThrow("Save it as UTF-8");
  await expect(run(folder, "node", "main.js", "missing.txt")).rejects.toMatchObject({ status: 2 });
});

test("c shares a lock with JS", () => start("c"));

test("stencil keeps its threads in step", () => start("stencil"));

test("transfers survives a dead worker", async () => {
  const { output } = await start("transfers");
  expect(output).toMatch(/worker died[\s\S]*journal: 1\./);
});
