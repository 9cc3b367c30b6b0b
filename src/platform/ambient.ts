/// <reference lib="esnext.disposable" preserve="true" />

// The platform's types that the public declarations name, for projects without the DOM's or Node's.
// Where those are present, these merge into them and add nothing.

interface HasBuffer {
  readonly buffer: ArrayBufferLike;
}

declare global {
  interface URL {}
  interface Response {}
  interface AbortSignal {}
  namespace WebAssembly {
    interface Module {}
    interface Table {}
    interface Memory extends HasBuffer {}
  }
}

export type {};
