#!/usr/bin/env node
// The command line. Each command's code is loaded only when it is run.

import { readFileSync } from "node:fs";
import process from "node:process";
import { Command, CommanderError, InvalidArgumentError, Option } from "commander";
import { DEFAULTS, LOCKS, PARSERS, parseCount, SettingError, WORKLOADS } from "../../../bench/catalog.js";
import { McsError } from "../../errors/catalogue.js";
import { EXIT, printable, UsageError, warn } from "./terminal.js";

function flag<T>(flags: string, about: string, parse: (text: string) => T, fallback: T): Option {
  return new Option(flags, about).default(fallback, String(fallback)).argParser((text) => {
    try {
      return parse(text);
    } catch (error) {
      throw error instanceof SettingError ? new InvalidArgumentError(error.message) : error;
    }
  });
}

function glossary(title: string, entries: Record<string, { about: string }>): string {
  return `\n${title}:\n${Object.entries(entries)
    .map(([name, { about }]) => `  ${name.padEnd(13)}${about}`)
    .join("\n")}`;
}

const finish = (status: number): void => {
  process.exitCode = status;
};

const { version } = JSON.parse(readFileSync(new URL("../../../../package.json", import.meta.url), "utf8"));
const program = new Command("mcs-wasm")
  .description(
    "Locks for WebAssembly threads. Exit status: 0 fine, 1 a check failed, 2 bad usage or no verdict.",
  )
  .version(version)
  .configureOutput({ outputError: (text, write) => write(printable(text)) })
  .enablePositionalOptions()
  .exitOverride();

program
  .command("bench")
  .description("measure the locks against their peers on this machine")
  .addOption(flag("--locks <a,b>", "the locks", PARSERS.locks, DEFAULTS.locks))
  .addOption(
    flag(
      "--workloads <a,b>",
      "the workloads, by name or as LINESxSTEPS",
      PARSERS.workloads,
      DEFAULTS.workloads,
    ),
  )
  .addOption(flag("--threads <1,2>", "the thread counts", PARSERS.threads, DEFAULTS.threads))
  .addOption(flag("--duration <ms>", "how long each run is measured", PARSERS.duration, DEFAULTS.duration))
  .addOption(flag("--repeat <n>", "runs for each median", PARSERS.repeat, DEFAULTS.repeat))
  .option("--json", "print the result file instead of tables")
  .option("--out <file>", "also save the result file")
  .addHelpText("after", `${glossary("Locks", LOCKS)}\n${glossary("Workloads", WORKLOADS)}`)
  .action(async (flags) => finish(await (await import("./bench.js")).bench(flags)));

const countUpTo = (most: number, least?: number) => (text: string) => parseCount(text, most, least);

program
  .command("verify")
  .description("check the paper's proof, and the rest of the protocols, on the compiled core")
  .addOption(
    flag("--threads <n>", "threads in the scenarios that scale; 4 takes minutes", countUpTo(6, 2), 3),
  )
  .option("--core <file>", "another build of core.wasm")
  .option("--deep", "add the largest scenarios, which take about two minutes")
  .option("--only <text>", "only the scenarios whose subject or bounds contain this")
  .addOption(
    flag("--max-states <n>", "cut a search off after this many states", countUpTo(150_000_000), undefined),
  )
  .addOption(
    flag(
      "--max-memory <MiB>",
      "cut a search off when the tables reach this size",
      countUpTo(1_000_000),
      undefined,
    ),
  )
  .addOption(flag("--seed <n>", "the first seed of the generated scenarios", countUpTo(100_000_000), 1))
  .option("--verbose", "list every scenario and property, and each branch that was not reached")
  .option("--json", "print the findings as JSON")
  .action(async (flags) => finish(await (await import("./verify.js")).verify(flags)));

program
  .command("simulate")
  .description("count remote memory references on simulated cores, or with --cores predict speed")
  .addOption(
    flag("--cores <4,16>", "predict the benchmark's speed on this many cores", PARSERS.threads, undefined),
  )
  .addOption(
    flag(
      "--threads <2,8>",
      "the thread counts: by default 2,8,64,256, or as many as the cores",
      PARSERS.threads,
      undefined,
    ),
  )
  .addOption(flag("--locks <a,b>", "with --cores: the locks of bench", PARSERS.locks, undefined))
  .addOption(flag("--workloads <a,b>", "with --cores: the workloads of bench", PARSERS.workloads, undefined))
  .option("--json", "print the figures as JSON")
  .action(async ({ cores, threads, ...flags }) => {
    if (cores) return finish(await (await import("./predict.js")).predict({ cores, threads, ...flags }));
    if (flags.locks || flags.workloads) throw new UsageError("--locks and --workloads need --cores.");
    finish(await (await import("./simulate.js")).simulate({ threads: threads ?? [2, 8, 64, 256], ...flags }));
  });

program
  .command("sanitize")
  .description("run a Node program, and report its data races, lock-order inversions and deadlocks")
  .argument("<script>", "the program")
  .argument("[args...]", "its own arguments")
  .passThroughOptions()
  .addOption(
    flag("--runs <n>", "how often to run it; all but the first have seeded delays", countUpTo(10_000), 1),
  )
  .addOption(
    flag("--seed <n>", "delay the first run too, with this seed", countUpTo(1_000_000_000), undefined),
  )
  .option(
    "--suppress <function>",
    "leave out findings in this function; * stands for anything, and it can be repeated",
    (name: string, names: string[] = []) => [...names, name],
  )
  .option("--suppressions <file>", "leave out the findings that this file names, in ThreadSanitizer's format")
  .option(
    "--ignore-child <command>",
    "give a verdict though this child process was not watched; it can be repeated",
    (name: string, names: string[] = []) => [...names, name],
  )
  .option("--json", "print the findings as JSON, and the program's output to standard error")
  .action(async (script, args, flags) =>
    finish(await (await import("./sanitize.js")).sanitize(script, args, flags)),
  );

program
  .command("flags")
  .description("print the flags that link the locks into an Emscripten program")
  .option("--pthread", "also put pthread_mutex, pthread_cond, std::mutex and malloc's lock on them")
  .option("--check <file.wasm>", "instead, tell whether a program was linked with these flags")
  .action(async (flags) => finish(await (await import("./flags.js")).flags(flags)));

program
  .command("serve")
  .description("serve the benchmark page, or a folder, with the headers that shared memory needs")
  .argument("[dir]", "the folder to serve instead of the page")
  .addOption(flag("--port <n>", "the port; 0 picks a free one", (text) => parseCount(text, 65535, 0), 8080))
  .action(async (folder, { port }) => (await import("./serve.js")).serve(folder, port));

// A reader that has gone away, as `head` does, is no failure.
for (const stream of [process.stdout, process.stderr]) {
  stream.on("error", (error: NodeJS.ErrnoException) =>
    process.exit(error.code === "EPIPE" ? process.exitCode : EXIT.noVerdict),
  );
}

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof CommanderError) {
    finish(error.exitCode === 0 ? EXIT.fine : EXIT.noVerdict);
  } else {
    const isExpected =
      error instanceof UsageError ||
      error instanceof SettingError ||
      error instanceof McsError ||
      "errno" in Object(error);
    warn(`error: ${isExpected ? (error as Error).message : ((error as Error).stack ?? error)}`);
    finish(EXIT.noVerdict);
  }
}
