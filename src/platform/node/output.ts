// A worker's standard output and error, which its spawner writes to its own, as it does a plain worker's.
//
// Node holds a worker's next write back until both event loops have turned, so that is lost if the worker
// then blocks or the program exits. Here each is posted at once, and read at the latest as the spawner exits.

import type { MessagePort } from "node:worker_threads";

const STREAMS = ["stdout", "stderr"] as const;

interface Output {
  mcsWasmStream: (typeof STREAMS)[number];
  chunk: string | Uint8Array;
  encoding: BufferEncoding;
}

export function sendOutput(process: NodeJS.Process, port: MessagePort): void {
  for (const mcsWasmStream of STREAMS) {
    process[mcsWasmStream]._writev = (chunks, done) => {
      // Bytes on a shared memory would be posted by reference.
      for (const { chunk, encoding } of chunks)
        port.postMessage({
          mcsWasmStream,
          chunk: typeof chunk === "string" ? chunk : new Uint8Array(chunk),
          encoding,
        });
      done();
    };
  }
}

/** Writes a message if it is output, and returns whether it was. */
export function writeOutput(process: NodeJS.Process, message: unknown): boolean {
  const { mcsWasmStream, chunk, encoding } = (message ?? {}) as Partial<Output>;
  if (!mcsWasmStream || chunk === undefined) return false;
  process[mcsWasmStream].write(typeof chunk === "string" ? Buffer.from(chunk, encoding) : Buffer.from(chunk));
  return true;
}
