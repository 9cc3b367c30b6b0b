import type { ResultFile } from "../bench/results.js";
import { timerResolution } from "../bench/statistics.js";

/** Browsers also claim to be the ones further down this list. */
const BROWSERS: [name: string, version: RegExp][] = [
  ["Firefox", /Firefox\/(\d+)/],
  ["Edge", /Edg\/(\d+)/],
  ["Chromium", /Chrom(?:e|ium)\/(\d+)/],
  ["WebKit", /Version\/([\d.]+)/],
];

export function thisMachine(): ResultFile["machine"] {
  const { userAgent, hardwareConcurrency } = navigator;
  const [browser = "Unknown browser"] = BROWSERS.flatMap(([name, pattern]) => {
    const version = pattern.exec(userAgent)?.[1];
    return version ? `${name} ${version}` : [];
  });
  const system = ["Android", "iPhone", "iPad", "Windows", "Macintosh", "CrOS", "Linux"].find((name) =>
    userAgent.includes(name),
  );
  return {
    engine: system ? `${browser} (${system})` : browser,
    cores: hardwareConcurrency || 1,
    timerNs: timerResolution(),
  };
}
