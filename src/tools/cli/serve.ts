// Serves the benchmark page, or a folder, with the headers that shared memory needs.

import { once } from "node:events";
import { accessSync, constants, realpathSync, statSync } from "node:fs";
import type { IncomingMessage, Server, ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { join, sep } from "node:path";
import process from "node:process";
import { fileURLToPath } from "node:url";
import httpServer from "http-server";
import { messageOf } from "../../errors/catalogue.js";
import { print, UsageError, warn } from "./terminal.js";

const PAGE = fileURLToPath(new URL("../../../www", import.meta.url));
const HOST = "127.0.0.1";

const ISOLATION = {
  "Cross-Origin-Opener-Policy": "same-origin",
  "Cross-Origin-Embedder-Policy": "require-corp",
};

function folderAt(path: string): string {
  try {
    if (!statSync(path).isDirectory()) throw new Error("it is a file. Name the folder that holds it.");
    return realpathSync(path);
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === "ENOENT";
    throw new UsageError(
      `Cannot serve ${path}: ${isMissing ? "there is no such folder." : messageOf(error)}`,
    );
  }
}

/** `http-server` would follow a symbolic link out of the folder, and crash on a file that it may not read. */
function isOffLimits(root: string, path: string): boolean {
  try {
    accessSync(path, constants.R_OK);
    return !join(realpathSync(path), sep).startsWith(join(root, sep));
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EACCES";
  }
}

/** The status and text with which to refuse a request, if it is to be refused. */
function refusal(root: string, { url = "", headers }: IncomingMessage): [number, string] | undefined {
  // Another site could point a name of its own at this address, and then read the folder as its own.
  if (!/^(127\.0\.0\.1|\[::1\]|([\w-]+\.)*localhost)(:\d+)?$/i.test(headers.host ?? ""))
    return [403, `Ask for this server as localhost or ${HOST}.`];
  let path: string;
  try {
    path = decodeURIComponent(url.replace(/[?#].*/s, ""));
  } catch {
    return [400, "The path has a broken % escape."];
  }
  // With these gone, `http-server` reads the path as it is read here.
  if (!/^\/(?!\/)/.test(path) || /[\p{Cc}\\]|\/\.\.(\/|$)/u.test(path))
    return [400, "The path must name a file inside the folder."];
  // `http-server` tries these files in turn.
  const file = join(root, path);
  const tried = [file, `${file}.html`, join(file, "index.html"), join(root, "404.html")];
  if (tried.some((candidate) => isOffLimits(root, candidate)))
    return [
      403,
      "This file, or the page that stands in for it, is unreadable or links to outside the folder.",
    ];
  return undefined;
}

/** Resolves once the server listens. It runs until the process is stopped. */
export async function serve(folder: string | undefined, port: number): Promise<void> {
  // A dependency of `http-server` reads a deprecated field, about which the user can do nothing.
  process.noDeprecation = true;
  const root = folderAt(folder ?? PAGE);
  const guard = (request: IncomingMessage, response: ServerResponse): void => {
    const [status, text] = refusal(root, request) ?? [];
    if (!status) {
      response.emit("next");
      return;
    }
    response.writeHead(status, { "Content-Type": "text/plain; charset=utf-8" });
    response.end(`${text}\n`);
  };
  // Its declared type is that of the Node server, which it keeps in a field.
  const { server } = httpServer.createServer({
    root,
    headers: { ...ISOLATION },
    cache: -1,
    showDir: "false",
    before: [guard],
  }) as unknown as { server: Server };

  try {
    await once(server.listen(port, HOST), "listening");
  } catch (error) {
    const isTaken = (error as NodeJS.ErrnoException).code === "EADDRINUSE";
    const problem = isTaken ? "is already in use" : `cannot be used (${messageOf(error)})`;
    throw new UsageError(
      `Port ${port} ${problem}. Choose another with --port, or --port 0 for any free one.`,
    );
  }
  warn(`Serving ${folder === undefined ? "the benchmark page" : root}. Press Ctrl+C to stop.`);
  print(`http://${HOST}:${(server.address() as AddressInfo).port}/`);
}
