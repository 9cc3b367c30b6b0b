// Saving and opening result files.

import {
  checkFileSize,
  type ResultFile,
  ResultFileError,
  readResultFile,
  writeResultFile,
} from "../bench/results.js";
import { element } from "./dom.js";

let lastUrl = "";

export function download(file: ResultFile): void {
  URL.revokeObjectURL(lastUrl);
  lastUrl = URL.createObjectURL(new Blob([writeResultFile(file)], { type: "application/json" }));
  const engine = file.machine.engine.toLowerCase().match(/[a-z\d]+/g) ?? [];
  element("a", { href: lastUrl, download: `${["mcs-wasm", ...engine.slice(0, 4)].join("-")}.json` }).click();
}

export async function open(file: File): Promise<ResultFile> {
  checkFileSize(file.size);
  const read = readResultFile(new Uint8Array(await file.arrayBuffer()));
  if (read.results.length === 0) throw new ResultFileError("The file has no results.");
  return read;
}
