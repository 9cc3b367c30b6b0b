// Drives WebKitGTK through its WebDriver, on a virtual display of its own.

import { spawn } from "node:child_process";
import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as delay } from "node:timers/promises";

const HOST = "127.0.0.1";
const SCRIPT_TIMEOUT_MS = 180_000;

async function freePort() {
  const server = createServer().listen(0, HOST);
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** The driver prints nothing when it is ready. */
async function untilListening(driver, port) {
  while (driver.exitCode === null && driver.signalCode === null) {
    const socket = connect(port, HOST);
    const isUp = await once(socket, "connect").then(
      () => true,
      () => false,
    );
    socket.destroy();
    if (isUp) return;
    await delay(20);
  }
  throw new Error("WebKitWebDriver exited before it listened.");
}

/**
 * @param {string} driverPath
 * @param {string} xvfbPath
 * @returns {Promise<import("./browsers.mjs").Browser>}
 */
export async function launchWebKit(driverPath, xvfbPath) {
  const xvfb = spawn(xvfbPath, ["-displayfd", "1", "-nolisten", "tcp", "-screen", "0", "1280x1024x24"], {
    stdio: ["ignore", "pipe", "ignore"],
  });
  const [display] = await Promise.race([once(xvfb.stdout, "data"), once(xvfb, "exit").then(() => [])]);
  if (!display) throw new Error("Xvfb did not start.");
  const port = await freePort();
  const driver = spawn(driverPath, [`--port=${port}`], {
    env: { ...process.env, DISPLAY: `:${String(display).trim()}`, JSC_useSharedArrayBuffer: "1" },
    stdio: "ignore",
    // A process group of its own, so that a web process whose workers never stop ends with it.
    detached: true,
  });
  const stop = () => {
    process.off("exit", stop);
    if (driver.exitCode === null && driver.signalCode === null) process.kill(-driver.pid, "SIGKILL");
    xvfb.kill();
  };
  process.on("exit", stop);

  async function command(path, body) {
    const response = await fetch(`http://${HOST}:${port}/session${path}`, {
      method: "POST",
      body: JSON.stringify(body),
    });
    const { value } = await response.json();
    if (!response.ok) throw new Error(`WebKit: ${value.error}: ${value.message}`);
    return value;
  }

  try {
    await untilListening(driver, port);
    const { sessionId } = await command("", {
      capabilities: { alwaysMatch: { timeouts: { script: SCRIPT_TIMEOUT_MS } } },
    });
    const goto = (url) => command(`/${sessionId}/url`, { url });
    const evaluate = (expression) =>
      command(`/${sessionId}/execute/sync`, { script: `return (${expression});`, args: [] });
    return {
      newPage: async () => ({ goto, evaluate, close: () => goto("about:blank") }),
      close: async () => stop(),
    };
  } catch (error) {
    stop();
    throw error;
  }
}
