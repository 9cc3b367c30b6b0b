// A bounded queue on a lock and two condvars. Its items are their own serial numbers, so it checks itself.

import { bump } from "../harness";
import { Kit } from "./kit";

const CAPACITY: u32 = 64;

export enum Channel {
  Lock = 0,
  Head = 16,
  Tail = 20,
  Closed = 24,
  /** Items that came out in another order than they went in. */
  Misplaced = 28,
  NotEmpty = 128,
  NotFull = 256,
  Items = 384,
}

export function lengthOf(channel: usize): u32 {
  return load<u32>(channel, Channel.Tail) - load<u32>(channel, Channel.Head);
}

/** Puts or takes one item. Returns false if it would have to wait, and the channel is closed. */
export function move<K>(channel: usize, puts: bool): bool {
  Kit.lock<K>(channel + Channel.Lock);
  while (lengthOf(channel) == (puts ? CAPACITY : 0)) {
    if (load<bool>(channel, Channel.Closed)) {
      Kit.unlock<K>(channel + Channel.Lock);
      return false;
    }
    Kit.wait<K>(channel + (puts ? Channel.NotFull : Channel.NotEmpty), channel + Channel.Lock);
  }
  const end = channel + (puts ? Channel.Tail : Channel.Head);
  const item = load<u32>(end);
  const slot = channel + Channel.Items + (item % CAPACITY) * 4;
  if (puts) store<u32>(slot, item);
  else if (load<u32>(slot) != item) bump(channel + Channel.Misplaced, 1);
  store<u32>(end, item + 1);
  Kit.unlock<K>(channel + Channel.Lock);
  Kit.notify<K>(channel + (puts ? Channel.NotEmpty : Channel.NotFull), false);
  return true;
}

export function closeChannel<K>(channel: usize): void {
  Kit.lock<K>(channel + Channel.Lock);
  store<bool>(channel, true, Channel.Closed);
  Kit.unlock<K>(channel + Channel.Lock);
  Kit.notify<K>(channel + Channel.NotEmpty, true);
  Kit.notify<K>(channel + Channel.NotFull, true);
}
