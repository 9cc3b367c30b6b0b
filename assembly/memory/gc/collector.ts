// A mark-and-sweep collector for one thread's objects. Each thread collects on its own, when its heap
// has doubled, and never stops another. It leaves alone whatever does not carry its thread's tag.
//
// With `--use MCS_GC_STRESS=1` it collects at every allocation and overwrites what it frees, which
// shows at once any object that is in use but not reachable.

import { raise } from "../../errors";
import { thread } from "../../host";
import { Status } from "../../layout";
import { allocateOwned, freeOwned } from "../blocks";
import { addChunk, cellBytes, footprint, Header, sweep, takeCell } from "./chunks";

const SMALLEST_HEAP: usize = 256 * 1024;
const LARGEST_OBJECT: usize = (1 << 30) - Header.Bytes;
/** More stack than the compiler's visitors need. */
const STACK_RESERVE: usize = 256;

/** The colour of this thread's objects between collections. A collection flips the live ones. */
let colour: usize = 0;
let threshold: usize = SMALLEST_HEAP;
let tidyFootprint: usize = 0;
/** The marked objects whose members have not been visited yet. */
let unscanned: usize = 0;
/** The object that `__renew` is about to copy. The standard library may hold it only as a number. */
let renewing: usize = 0;

let pins: usize = 0;
let pinCount: usize = 0;
let pinCapacity: usize = 0;

export function __new(bytes: usize, id: u32): usize {
  if (bytes > LARGEST_OBJECT) raise(Status.OutOfMemory, 0, bytes);
  if (isDefined(MCS_GC_STRESS)) __collect();
  const size = cellBytes(bytes);
  let cell = takeCell(size);
  if (cell == 0) cell = findRoom(size);
  store<usize>(cell, 0, Header.Pin);
  store<usize>(cell, thread | colour, Header.Tag);
  store<u32>(cell, id, Header.Id);
  store<usize>(cell, bytes, Header.Size);
  zero(cell + Header.Bytes, bytes);
  return cell + Header.Bytes;
}

/** `memory.fill` is a call out of Wasm in V8, which costs more than the stores for a small object. */
function zero(object: usize, bytes: usize): void {
  if (bytes > 128) memory.fill(object, 0, bytes);
  else for (let at: usize = 0; at < bytes; at += sizeof<u32>()) store<u32>(object + at, 0);
}

function findRoom(size: usize): usize {
  let cell: usize = footprint + size > threshold ? 0 : addChunk(size);
  if (cell != 0) return cell;
  __collect();
  cell = takeCell(size);
  if (cell == 0) cell = addChunk(size);
  if (cell == 0) raise(Status.OutOfMemory, 0, size);
  return cell;
}

export function __renew(object: usize, bytes: usize): usize {
  const header = object - Header.Bytes;
  renewing = object;
  const renewed = __new(bytes, load<u32>(header, Header.Id));
  renewing = 0;
  memory.copy(renewed, object, min(bytes, load<usize>(header, Header.Size)));
  return renewed;
}

/** The write barrier. The collector needs none, so it only guards against sharing a managed object. */
export function __link(parent: usize, child: usize, _expectMultiple: bool): void {
  if (child == 0 || load<usize>(parent - Header.Bytes, Header.Tag) == (thread | colour)) return;
  if (load<usize>(child - Header.Bytes, Header.Tag) != 0) {
    throw new Error(
      "A managed object belongs to its thread. It cannot be stored in a static array or in another thread's object",
    );
  }
}

export function __visit(object: usize, _cookie: u32): void {
  if (object == 0) return;
  const header = object - Header.Bytes;
  if (load<usize>(header, Header.Tag) != (thread | colour)) return;
  store<usize>(header, thread | (colour ^ 1), Header.Tag);
  store<usize>(header, unscanned, Header.Link);
  unscanned = header;
}

/** The preset makes the compiler's own stack check call this too, and finds it by name. */
function overflowStack(): void {
  throw new Error('stack overflow: recurse less deeply, or raise "stackSize" in asconfig.json');
}

export function __collect(): void {
  // An overflow halfway through would leave objects that are marked but not scanned.
  if (__stack_pointer < __data_end + STACK_RESERVE) overflowStack();
  __visit_globals(0);
  __visit(renewing, 0);
  for (let slot = __stack_pointer; slot < __heap_base; slot += sizeof<usize>()) __visit(load<usize>(slot), 0);
  for (let index: usize = 0; index < pinCount; index++) __visit(load<usize>(pinSlot(index)), 0);
  while (unscanned != 0) {
    const header = unscanned;
    unscanned = load<usize>(header, Header.Link);
    __visit_members(header + Header.Bytes, 0);
  }
  colour ^= 1;
  sweep(thread | colour);
  threshold = max(SMALLEST_HEAP, footprint * 2);
}

/** Called after each task, so that an idle worker does not sit on garbage that others need the room of. */
export function __tidy(): void {
  if (footprint > tidyFootprint + tidyFootprint / 4 + SMALLEST_HEAP * 2) {
    __collect();
    tidyFootprint = footprint;
  } else {
    tidyFootprint = min(tidyFootprint, footprint);
  }
}

function pinSlot(index: usize): usize {
  return pins + index * sizeof<usize>();
}

function isOwn(object: usize): bool {
  return object != 0 && load<usize>(object - Header.Bytes, Header.Tag) == (thread | colour);
}

export function __pin(object: usize): usize {
  if (!isOwn(object)) return object;
  if (load<usize>(object - Header.Bytes, Header.Pin) != 0) throw new Error("Object already pinned");
  if (pinCount == pinCapacity) growPins();
  store<usize>(pinSlot(pinCount++), object);
  store<usize>(object - Header.Bytes, pinCount, Header.Pin);
  return object;
}

export function __unpin(object: usize): void {
  if (!isOwn(object)) return;
  const place = load<usize>(object - Header.Bytes, Header.Pin);
  if (place == 0) throw new Error("Object is not pinned");
  const last = load<usize>(pinSlot(--pinCount));
  store<usize>(pinSlot(place - 1), last);
  store<usize>(last - Header.Bytes, place, Header.Pin);
  store<usize>(object - Header.Bytes, 0, Header.Pin);
}

/** For the standard library's sort, whose scratch is at times the only place that refers to an item. */
export function __newSortBuffer<T>(bytes: usize): usize {
  return __pin(__new(bytes, isManaged<T>() ? idof<StaticArray<T>>() : idof<ArrayBuffer>()));
}

function growPins(): void {
  const capacity = max<usize>(12, pinCapacity * 2);
  const larger = allocateOwned(capacity * sizeof<usize>());
  if (larger == 0) raise(Status.OutOfMemory, 0, capacity * sizeof<usize>());
  memory.copy(larger, pins, pinCount * sizeof<usize>());
  if (pins != 0) freeOwned(pins);
  pins = larger;
  pinCapacity = capacity;
}
