// What the preset tells the host about a module, in a custom section.

export const MANIFEST_SECTION = "mcs-wasm";

/** Changes whenever compiled-in library code would no longer agree with this host's core. */
export const MANIFEST_VERSION = 3;

export const STACK_EXPORTS = {
  low: "__stack_low",
  pointer: "__stack_pointer",
  high: "__stack_high",
} as const;

interface Managed {
  id: number;
  nullable: boolean;
}

export type ValueType =
  | { kind: "number" | "u32" | "i64" | "u64" | "bool" }
  /** A `Shared<T>`, with the name of the typed array for `T`. It crosses as 64 bits: the address, and the length above it. */
  | { kind: "shared"; name: string; nullable: boolean }
  | (Managed & { kind: "string" | "buffer" })
  | (Managed & { kind: "typed" | "object"; name: string })
  | (Managed & { kind: "array"; element: ValueType });

export interface Signature {
  parameters: ValueType[];
  required: number;
  result: ValueType;
}

export interface Manifest {
  version: number;
  staticStart: number;
  staticEnd: number;
  /** The limits of the memory, which a compiled `Module` does not tell. */
  leastPages: number;
  mostPages: number;
  stackBytes: number;
  /** The export that runs the module's top-level code. */
  start: string;
  /** The runtime's id of `Uint8Array`, if the module uses that. */
  bytesId?: number;
  /** By import of "env": the places of its parameters that are strings. */
  textImports: Record<string, number[]>;
  signatures: Record<string, Signature>;
}
