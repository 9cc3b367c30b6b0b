// The built-ins that the sanitizer replaces, as they were.

import threads from "node:worker_threads";

export const { Module, Instance, compile, instantiate } = WebAssembly;
export const { Worker, BroadcastChannel, MessageChannel, receiveMessageOnPort } = threads;
export const broadcast = BroadcastChannel.prototype.postMessage;
export const { imports: importsOf, customSections } = Module;
