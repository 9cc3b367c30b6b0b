import { spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { Arena } from "../../dist/bench/assembly/layout.js";
import { ASSETS } from "../../dist/bench/assets.js";
import { LOCKS, locksFor, WORKLOADS } from "../../dist/bench/catalog.js";
import { readResultFile } from "../../dist/bench/results.js";
import { runBenchmark } from "../../dist/bench/runner.js";
import { median, percentile, shareOf } from "../../dist/bench/statistics.js";
import { checkUpdates } from "../../dist/src/tools/cli/bench.js";
import { CLI, cli, createRuntime, scratchFolder } from "../support/runtime.js";

const QUICK = ["--duration", "5", "--repeat", "1"];

test("every lock runs every workload with no lost update, into a file that reads back", async () => {
  const out = join(scratchFolder(), "results.json");
  const { status, stdout } = await cli(
    "bench",
    ...QUICK,
    "--locks",
    Object.keys(LOCKS).join(),
    "--workloads",
    Object.keys(WORKLOADS).join(),
    "--threads",
    "2",
    "--json",
    "--out",
    out,
  );
  expect(status).toBe(0);
  const file = readResultFile(readFileSync(out));
  expect(JSON.parse(stdout)).toEqual(file);
  const cells = Object.keys(WORKLOADS).flatMap((workload) =>
    locksFor(workload, Object.keys(LOCKS)).map((lock) => ({ lock, workload, threads: 2, lostUpdates: 0 })),
  );
  expect(file.results).toMatchObject(cells);
  for (const { waitNs } of file.results)
    expect(waitNs.p50 <= waitNs.p99 && waitNs.p99 <= waitNs.max).toBe(true);
});

test("spin locks on more threads than cores do not hang the run, and the table compares with futex", async () => {
  const { status, stdout } = await cli(
    "bench",
    ...QUICK,
    "--locks",
    "mcs-spin,ticket,futex",
    "--workloads",
    "tight",
    "--threads",
    "16",
  );
  expect(status).toBe(0);
  expect(stdout).toMatch(/16 threads[\s\S]*\/futex[\s\S]*futex .*1\.00×[\s\S]*share/);
});

test("a lost update is counted, and fails the run", async () => {
  // Its tasks report turns that never reach the shared counter, as happens under a lock that lets two in.
  const layout = new URL("../../dist/bench/assembly/layout.js", import.meta.url);
  const source = `import { contendInScript as honest } from "${ASSETS.scripts}"; import { Arena } from "${layout}";
    export function contendInScript(runtime, arena, ...rest) { honest(runtime, arena, ...rest); new Int32Array(runtime.memory.buffer)[(arena + Arena.Data) / 4] -= 3; }`;
  const scripts = new URL(`data:text/javascript,${encodeURIComponent(source)}`);
  const settings = { locks: ["js-atomics"], workloads: ["tight"], threads: [1], duration: 2, repeat: 1 };
  const results = await runBenchmark(settings, { ...ASSETS, scripts });
  const stderr = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => stderr.mockRestore());
  expect(checkUpdates(results)).toBe(1);
  expect(stderr).toHaveBeenCalledWith(expect.stringContaining("js-atomics lost 6 updates"));
});

test("each program's own check notices an update that is missing", async () => {
  const runtime = await createRuntime({ wasm: ASSETS.wasm, imports: ASSETS.imports });
  const arena = runtime.alloc(Arena.Seats);
  for (const { program } of Object.values(WORKLOADS).filter((workload) => "program" in workload)) {
    expect(runtime.exports.auditProgram(arena, program, 0)).toBe(0);
    expect(runtime.exports.auditProgram(arena, program, 1)).toBeGreaterThan(0);
  }
});

test("the summary gives the programs first, apart from the one-lock loops", async () => {
  const { status, stdout } = await cli(
    "bench",
    ...QUICK,
    "--locks",
    "mutex,futex",
    "--workloads",
    "cache,queue,tight",
    "--threads",
    "1,3",
  );
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /Summary[\s\S]*patterns, more +programs, 1 thread +programs, more +loops, more +worst cell[\s\S]*mutex( +<?[\d.]+×){5}/,
  );
});

test.each([
  [["--locks", "mutex,spinny"], /mutex, mcs, mcs-run, mcs-spin, futex/],
  [["--locks", "constructor"], /The locks are/],
  [["--workloads", ""], /tight, short, long, hog/],
  [["--locks", "tas", "--workloads", "queue"], /queue runs only on mutex, mcs, futex/],
  [["--threads", "1,0"], /from 1 to 256/],
  [["--threads", "1e3"], /from 1 to 256/],
  [["--duration", "-1"], /from 1 to 60000/],
  [["--repeat", "1.5"], /from 1 to 100/],
  [["--out", "/no/such/folder/results.json"], /Cannot write/],
  [["--locks", "\u001b[2J"], /\\u001b\[2J/],
  [["--lock", "mcs"], /unknown option/],
])("%j is refused with status 2", async (flags, message) => {
  const { status, stdout, stderr } = await cli("bench", ...flags);
  expect({ status, stdout }).toEqual({ status: 2, stdout: "" });
  expect(stderr).toMatch(message);
});

function start(...flags) {
  const child = spawn(process.execPath, [
    CLI,
    "bench",
    "--locks",
    "mcs-spin",
    "--workloads",
    "tight",
    ...flags,
  ]);
  onTestFinished(() => void child.kill("SIGKILL"));
  return child;
}

test("Ctrl-C stops a run, and leaves an earlier result file as it was", async () => {
  const out = join(scratchFolder(), "results.json");
  writeFileSync(out, "earlier");
  const child = start("--duration", "60000", "--out", out);
  await once(child.stderr, "data");
  child.kill("SIGINT");
  expect(await once(child, "exit")).toEqual([null, "SIGINT"]);
  expect(readFileSync(out, "utf8")).toBe("earlier");
});

test("a closed pipe ends it quietly", async () => {
  const child = start(...QUICK, "--threads", "1");
  child.stdout.destroy();
  const [stderr, [status]] = await Promise.all([child.stderr.toArray(), once(child, "exit")]);
  expect(status).toBe(0);
  expect(stderr.join("")).not.toMatch(/EPIPE|Error/);
});

test("statistics", () => {
  expect([median([5, 1, 3]), median([4, 1, 3, 2]), shareOf([10, 40]), shareOf([0, 0])]).toEqual([
    3, 2.5, 0.25, 0,
  ]);
  // Bucket 20 holds 20 ns. Bucket 111 holds 992 to 1,023 ns.
  const histogram = Object.assign(Array(640).fill(0), { 20: 98, 111: 2 });
  expect([0.5, 0.98, 0.99].map((fraction) => percentile(histogram, fraction))).toEqual([20, 20, 1008]);
});
