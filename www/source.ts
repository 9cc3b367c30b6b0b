import type { Result, ResultFile } from "../bench/results.js";

/** A set of results: this browser's run, or an opened file. */
export interface Source {
  name: string;
  file: ResultFile;
}

/** More locks, workloads or thread counts than a benchmark's settings allow, so only a made-up file is cut. */
export const MOST_KINDS = 64;

export function distinct<Key extends "lock" | "workload" | "threads">(
  results: Result[],
  key: Key,
): Result[Key][] {
  return [...new Set(results.map((result) => result[key]))].slice(0, MOST_KINDS);
}

export function resultsOf({ file }: Source, workload: string, threads?: number): Result[] {
  return file.results.filter(
    (result) => result.workload === workload && (threads === undefined || result.threads === threads),
  );
}
