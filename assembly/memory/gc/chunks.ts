// A thread's managed heap: chunks taken from the shared heap and cut into cells of one size each.
// An object too large for a cell has a chunk to itself. The globals here are per thread, so
// allocating a cell takes no atomic instruction.

import { allocateOwned, freeOwned } from "../blocks";

/** The compiler's header of a managed object, which lies just before the object. */
export enum Header {
  /** One more than its place in the list of pins, or 0. */
  Pin = 0,
  /** Its thread, and in the low bit its colour. 0 for a static object and for a free cell. */
  Tag = 4,
  /** The next free cell, or the next object that the collector has yet to scan. */
  Link = 8,
  Id = 12,
  Size = 16,
  Bytes = 20,
}

enum Chunk {
  Next = 0,
  CellBytes = 4,
  End = 8,
  /** Chosen so that the objects after the headers are aligned to 16. */
  FirstCell = 12,
}

const CELL_STEP: usize = 16;
const LARGEST_CELL: usize = 512;
const CHUNK_BYTES: usize = 8192 - 16;
const FREE_LIST_BYTES: usize = (LARGEST_CELL / CELL_STEP + 1) * sizeof<usize>();

let chunks: usize = 0;
/** The first free cell of each size. */
let freeLists: usize = 0;
/** The bytes in this thread's chunks. */
export let footprint: usize = 0;

export function cellBytes(objectBytes: usize): usize {
  return (objectBytes + Header.Bytes + CELL_STEP - 1) & -CELL_STEP;
}

function freeList(cell: usize): usize {
  return freeLists + (cell / CELL_STEP) * sizeof<usize>();
}

/** Returns a free cell of this size, or 0 if a chunk has to be added or swept first. */
export function takeCell(bytes: usize): usize {
  if (bytes > LARGEST_CELL || freeLists == 0) return 0;
  const cell = load<usize>(freeList(bytes));
  if (cell != 0) store<usize>(freeList(bytes), load<usize>(cell, Header.Link));
  return cell;
}

/** Adds a chunk with cells of this size and returns the first, or 0 if the shared heap is full. */
export function addChunk(bytes: usize): usize {
  if (freeLists == 0) {
    freeLists = allocateOwned(FREE_LIST_BYTES);
    if (freeLists == 0) return 0;
    memory.fill(freeLists, 0, FREE_LIST_BYTES);
  }
  const cells: usize = bytes > LARGEST_CELL ? 1 : (CHUNK_BYTES - Chunk.FirstCell) / bytes;
  const size = cells * bytes + Chunk.FirstCell;
  const chunk = allocateOwned(bytes > LARGEST_CELL ? size : CHUNK_BYTES);
  if (chunk == 0) return 0;
  store<usize>(chunk, chunks, Chunk.Next);
  store<usize>(chunk, bytes, Chunk.CellBytes);
  store<usize>(chunk, chunk + size, Chunk.End);
  chunks = chunk;
  footprint += size;
  const first = chunk + Chunk.FirstCell;
  for (let cell = chunk + size - bytes; cell != first; cell -= bytes) freeCell(cell, bytes);
  return first;
}

function freeCell(cell: usize, bytes: usize): void {
  store<usize>(cell, 0, Header.Tag);
  if (bytes > LARGEST_CELL) return;
  store<usize>(cell, load<usize>(freeList(bytes)), Header.Link);
  store<usize>(freeList(bytes), cell);
}

/** Frees every cell whose tag is not `live`, and gives empty chunks back to the shared heap. */
export function sweep(live: usize): void {
  if (freeLists == 0) return;
  memory.fill(freeLists, 0, FREE_LIST_BYTES);
  let chunk = chunks;
  chunks = 0;
  while (chunk != 0) {
    const next = load<usize>(chunk, Chunk.Next);
    if (sweepChunk(chunk, live)) {
      store<usize>(chunk, chunks, Chunk.Next);
      chunks = chunk;
    } else {
      footprint -= load<usize>(chunk, Chunk.End) - chunk;
      freeOwned(chunk);
    }
    chunk = next;
  }
}

function sweepChunk(chunk: usize, live: usize): bool {
  const bytes = load<usize>(chunk, Chunk.CellBytes);
  const end = load<usize>(chunk, Chunk.End);
  let inUse = false;
  for (let cell = chunk + Chunk.FirstCell; cell != end; cell += bytes) {
    const tag = load<usize>(cell, Header.Tag);
    if (tag == live) inUse = true;
    else if (tag != 0) retire(cell + Header.Bytes, bytes - Header.Bytes);
  }
  if (!inUse) return false;
  for (let cell = chunk + Chunk.FirstCell; cell != end; cell += bytes) {
    if (load<usize>(cell, Header.Tag) != live) freeCell(cell, bytes);
  }
  return true;
}

function retire(object: usize, bytes: usize): void {
  if (isDefined(__finalize)) __finalize(object);
  if (isDefined(MCS_GC_STRESS)) memory.fill(object, 0xdb, bytes);
}
