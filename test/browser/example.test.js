// The example page, built and served as its README says.

import { execFileSync } from "node:child_process";
import { cp } from "node:fs/promises";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { PROJECT, PUPPETS, useBrowser, useServer } from "./support.js";

const FOLDER = join(PROJECT, "fractal");

beforeAll(async () => {
  await cp(join(PROJECT, "node_modules/mcs-wasm/examples/fractal"), FOLDER, { recursive: true });
  execFileSync("npm", ["run", "build"], { cwd: FOLDER });
});

describe.each(PUPPETS)("%s", (engine) => {
  const urlOf = useServer(FOLDER);
  const open = useBrowser(engine);

  test("any number of threads draws the same picture, and a click zooms in", async () => {
    const page = await open(urlOf(""));
    async function drawn(action) {
      await page.$eval("output", (output) => output.replaceChildren());
      await action();
      await page.waitForFunction(() => document.querySelector("output").value);
      return page.$eval("canvas", (canvas) => {
        const words = (x, width) =>
          new Uint32Array(canvas.getContext("2d").getImageData(x, 0, width, 600).data.buffer);
        const picture = words(0, 880);
        return {
          text: document.querySelector("output").value,
          hash: picture.reduce((hash, pixel) => (Math.imul(hash, 31) + pixel) | 0),
          colours: new Set(picture).size,
          workers: new Set(words(890, 1)).size,
        };
      });
    }
    const slideTo = (threads) => () =>
      page.$eval(
        "input",
        (slider, value) => Object.assign(slider, { value }).dispatchEvent(new Event("change")),
        threads,
      );
    await page.waitForFunction(() => /ms$/.test(document.querySelector("output").value));
    const one = await drawn(slideTo(1));
    expect(one).toMatchObject({ text: expect.stringMatching(/^1 thread: \d+ ms$/), workers: 1 });
    expect(one.colours).toBeGreaterThan(100);
    const three = await drawn(slideTo(3));
    expect(three).toMatchObject({ text: expect.stringMatching(/^3 threads/), hash: one.hash });
    expect(three.workers).toBeGreaterThan(1);
    expect((await drawn(() => page.click("canvas"))).hash).not.toBe(one.hash);
    expect((await drawn(() => page.click("button"))).hash).toBe(one.hash);
  });
});
