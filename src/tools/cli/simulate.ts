import { readFile } from "node:fs/promises";
import { ASSETS } from "../../../bench/assets.js";
import { decode } from "../checker/engine/decode.js";
import { SIMULATED, type Simulation, simulate as simulateLock } from "../simulator/references.js";
import { EXIT, ProgressLine, print, table } from "./terminal.js";

export interface SimulateFlags {
  threads: number[];
  json?: boolean;
}

export async function simulate({ threads, json }: SimulateFlags): Promise<number> {
  const programs = {
    core: await decode(await readFile(new URL("../../../core.wasm", import.meta.url))),
    bench: await decode(await readFile(ASSETS.wasm)),
  };
  const progress = new ProgressLine();
  const rows = Object.keys(SIMULATED).map((lock) =>
    threads.map((count): Simulation => {
      progress.show(`simulating ${lock} on ${count} threads`);
      return simulateLock(programs, lock, count);
    }),
  );
  progress.clear();
  if (json) {
    print(JSON.stringify({ simulated: true, results: rows.flat() }, null, 2));
    return EXIT.fine;
  }
  const cells = rows.map((row) => [
    row[0]?.lock ?? "",
    ...row.map((cell) => cell.remoteReferencesPerAcquisition.toFixed(1)),
  ]);
  print("Simulated, not measured: remote memory references per acquisition\n");
  print(table([["threads", ...threads.map(String)], ...cells]));
  print(
    "\nThe compiled locks run in an interpreter, one simulated core and cache for each thread. A reference",
  );
  print(
    "is remote when the line is not in that cache, or is written while another cache has it. The section's",
  );
  print("own counter is included.");
  return EXIT.fine;
}
