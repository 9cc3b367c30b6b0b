// Request and reply. The first thread serves, and each of the others waits for its own answer. A thread on
// its own does both by turns. Giving an answer is a turn, and so is getting one.

import { poolSize, workerIndex } from "mcs-wasm/assembly";
import { bump, MICROSECOND, phaseOf, seatAt, seatOf, work } from "../harness";
import { Arena, Phase, Seat } from "../layout";
import { Kit } from "./kit";
import { closeLedger, Ledger, waitUnlessClosed } from "./ledger";

/** A ring of clients, with room for the most threads that a run can have. */
enum Inbox {
  Head = 32,
  Tail = 36,
  NotEmpty = 128,
  Clients = 256,
}

const CAPACITY: u32 = 256;

enum Client {
  Question = 0,
  Answer = 4,
  Answered = 8,
}

function slotOf(inbox: usize, end: Inbox): usize {
  return inbox + Inbox.Clients + (load<u32>(inbox + end) % CAPACITY) * 4;
}

/** Returns false if the run is over, as `ask` does. */
function serve<K>(inbox: usize, seat: usize): bool {
  Kit.lock<K>(inbox + Ledger.Lock);
  while (load<u32>(inbox, Inbox.Head) == load<u32>(inbox, Inbox.Tail))
    if (!waitUnlessClosed<K>(inbox, inbox + Inbox.NotEmpty)) return false;
  const client = load<usize>(slotOf(inbox, Inbox.Head));
  const question = load<u32>(client, Client.Question);
  bump(inbox + Inbox.Head, 1);
  Kit.unlock<K>(inbox + Ledger.Lock);
  work(seat, MICROSECOND);
  Kit.lock<K>(inbox + Ledger.Lock);
  store<u32>(client, question, Client.Answer);
  bump(inbox + Ledger.Turns, 1);
  Kit.unlock<K>(inbox + Ledger.Lock);
  Kit.notify<K>(client + Client.Answered, false);
  return true;
}

function send<K>(inbox: usize, seat: usize): void {
  work(seat, MICROSECOND);
  Kit.lock<K>(inbox + Ledger.Lock);
  bump(seat + Seat.Own + Client.Question, 1);
  store<usize>(slotOf(inbox, Inbox.Tail), seat + Seat.Own);
  bump(inbox + Inbox.Tail, 1);
  Kit.unlock<K>(inbox + Ledger.Lock);
  Kit.notify<K>(inbox + Inbox.NotEmpty, false);
}

function ask<K>(inbox: usize, seat: usize): bool {
  const client = seat + Seat.Own;
  send<K>(inbox, seat);
  Kit.lock<K>(inbox + Ledger.Lock);
  while (load<u32>(client, Client.Answer) != load<u32>(client, Client.Question))
    if (!waitUnlessClosed<K>(inbox, client + Client.Answered)) return false;
  bump(inbox + Ledger.Turns, 1);
  Kit.unlock<K>(inbox + Ledger.Lock);
  return true;
}

export function requestBatch<K>(arena: usize, phase: Phase, most: i32): i32 {
  const inbox = arena + Arena.Data;
  const seat = seatOf(arena);
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    if (poolSize() == 1) send<K>(inbox, seat);
    if (!(workerIndex() == 0 ? serve<K>(inbox, seat) : ask<K>(inbox, seat))) break;
  }
  return turns;
}

export function closeInbox<K>(arena: usize): void {
  closeLedger<K>(arena + Arena.Data);
  Kit.notify<K>(arena + Arena.Data + Inbox.NotEmpty, true);
  for (let index = 1; workerIndex() == 0 && index < poolSize(); index++)
    Kit.notify<K>(seatAt(arena, index) + Seat.Own + Client.Answered, true);
}
