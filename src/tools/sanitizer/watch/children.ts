// A child process inherits the sanitizer through its environment, whichever one the program gives it.

import children from "node:child_process";
import { basename } from "node:path";
import process from "node:process";
import { CHILD_VARIABLE, FOLDER_VARIABLE, SEED_VARIABLE } from "../events.js";
import type { Session } from "./session.js";

type Environment = Record<string, string | undefined>;

/** What every way to start a child and not wait for it comes to. */
interface Spawning {
  file: string;
  args: string[];
  envPairs?: string[];
}

export function watchChildren(session: Session, preload: string): void {
  const flag = `--require ${JSON.stringify(preload)}`;
  const seed = process.env[SEED_VARIABLE];
  let count = 0;

  /** Notes a child, by the first word of its command. Returns its environment. */
  function adopt(command: string, given: Environment): Environment {
    const id = `${process.pid}.${session.thread}.${count++}`;
    session.log({ type: "child", id, command: basename(command) });
    const options = given.NODE_OPTIONS ?? "";
    return {
      ...given,
      NODE_OPTIONS: options.includes(flag) ? options : `${flag} ${options}`.trim(),
      [FOLDER_VARIABLE]: session.common.folder,
      [SEED_VARIABLE]: seed,
      [CHILD_VARIABLE]: id,
    };
  }

  const firstWord = (line: string): string => line.trim().split(/\s/)[0]?.replace(/["']/g, "") ?? "";

  const { prototype } = children.ChildProcess;
  const spawn = Reflect.get(prototype, "spawn");
  Reflect.set(prototype, "spawn", function (this: object, options: Spawning): unknown {
    const { file, args, envPairs = [] } = options;
    const given = Object.fromEntries(envPairs.map((pair) => pair.split(/=(.*)/s, 2)));
    const env = adopt(args[1] === "-c" ? firstWord(args[2] ?? file) : file, given);
    const pairs = Object.entries(env).flatMap(([name, value]) =>
      value === undefined ? [] : `${name}=${value}`,
    );
    return spawn.call(this, { ...options, envPairs: pairs });
  });

  for (const name of ["spawnSync", "execFileSync", "execSync"] as const) {
    const run = children[name] as (...args: unknown[]) => unknown;
    Reflect.set(children, name, (command: string, ...rest: unknown[]): unknown => {
      const place = name !== "execSync" && (Array.isArray(rest[0]) || rest.length > 1) ? 1 : 0;
      const options = (rest[place] ?? {}) as { env?: Environment; shell?: unknown };
      if (typeof command === "string" && typeof options === "object") {
        const isLine = name === "execSync" || options.shell;
        rest[place] = {
          ...options,
          env: adopt(isLine ? firstWord(command) : command, options.env ?? process.env),
        };
      }
      return run(command, ...rest);
    });
  }
}
