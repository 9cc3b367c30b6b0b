// Counts the blocks of audio in which it got the lock.

import { codeOf, wordsAt } from "./common.js";
import { Mutex, Runtime } from "./library.js";

class Counter extends AudioWorkletProcessor {
  constructor({ processorOptions }) {
    super();
    this.attach(processorOptions).then(
      (report) => this.port.postMessage(report),
      (error) => this.port.postMessage(String(error)),
    );
  }

  async attach({ handle, lock, address }) {
    const runtime = await Runtime.attach(handle, { name: "audio", imports: { host: { factor: () => 5 } } });
    this.mutex = Mutex.at(runtime, lock);
    this.words = wordsAt(runtime, address);
    return {
      tookHeldLock: this.mutex.tryLock(),
      blocking: await codeOf(() => this.mutex.lock()),
      scaled: runtime.exports.scale("é".repeat(300), [1, 2]).slice(299),
    };
  }

  process() {
    if (this.mutex.tryLock()) {
      this.words[0]++;
      this.mutex.unlock();
    }
    return true;
  }
}

registerProcessor("counter", Counter);
