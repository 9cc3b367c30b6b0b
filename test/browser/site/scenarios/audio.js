import { create, newWords, nextMessage } from "../common.js";
import { Mutex } from "../library.js";

const BLOCK_FRAMES = 128;

export async function render(blocks) {
  const runtime = await create();
  const [mutex, words] = [new Mutex(runtime), newWords(runtime)];
  const context = new OfflineAudioContext(1, blocks * BLOCK_FRAMES, 48_000);
  await context.audioWorklet.addModule("/worklet.js");
  const guard = await mutex.lockAsync();
  const processorOptions = { handle: runtime.handle, lock: mutex.address, address: words.byteOffset };
  const node = new AudioWorkletNode(context, "counter", { processorOptions });
  node.connect(context.destination);
  const report = await nextMessage(node.port);
  guard.unlock();
  await context.startRendering();
  return { report, counted: await mutex.withLockAsync(() => words[0]) };
}
