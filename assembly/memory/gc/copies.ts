// A thread's own copies of static data. src/tools/preset/own-data.ts writes the calls.

import { raise } from "../../errors";
import { Status } from "../../layout";
import { allocateOwned } from "../blocks";
import { Header } from "./chunks";
import { __new, __pin, __unpin } from "./collector";

/** The fields of the compiler's `Array` that refer to its buffer. */
enum ArrayField {
  Buffer = 0,
  DataStart = 4,
}

/** For `memory.data`. `alignment` is a power of two. */
export function __ownData(original: usize, bytes: usize, alignment: usize): usize {
  const block = allocateOwned(bytes + alignment);
  if (block == 0) raise(Status.OutOfMemory, 0, bytes);
  const copy = (block + alignment - 1) & -alignment;
  memory.copy(copy, original, bytes);
  return copy;
}

/** For a `StaticArray`, or any object that refers to nothing else that needs a copy. */
export function __ownObject(original: usize): usize {
  const bytes = load<usize>(original - Header.Bytes, Header.Size);
  const copy = __new(bytes, load<u32>(original - Header.Bytes, Header.Id));
  memory.copy(copy, original, bytes);
  return copy;
}

export function __ownArray(original: usize): usize {
  const array = __pin(__ownObject(original));
  const buffer = __ownObject(load<usize>(original, ArrayField.Buffer));
  store<usize>(array, buffer, ArrayField.Buffer);
  store<usize>(array, buffer, ArrayField.DataStart);
  __unpin(array);
  return array;
}
