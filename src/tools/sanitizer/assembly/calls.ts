// Each thread's stack of calls. An access is remembered with a trace: a number for the whole stack, and for the
// locks that were held. A function keeps its depth in a local, so an exception needs no hook.

import { allocate, own } from "./host";
import { Call, Most, Role, Shared, Trace, Watched } from "./layout";
import { changeRole, resumeRole, role, roleWithin } from "./stays";

enum Frame {
  /** The site of the call that the function is making, with its `Call`. */
  Site = 0,
  Role = 4,
  Trace = 8,
  Bytes = 16,
}

/** A function's ticket is its depth above its `Role`. */
const DEPTH_SHIFT: u32 = 12;
const ROLE: u32 = (1 << DEPTH_SHIFT) - 1;
/** How far back to look for the same call, so that recursion makes few traces. */
const RECURSION: u32 = 4;

const frames = allocate(u32(Most.Frames) * Frame.Bytes);
let depth: u32 = 0;
/** How many frames have their trace. */
let traced: u32 = 0;

/** The deepest frames share one place. */
function frameAt(index: u32): usize {
  return frames + min<u32>(index, Most.Frames - 1) * Frame.Bytes;
}

/** As a function begins. Returns its ticket. */
export function entered(given: Role): u32 {
  const caller = frameAt(depth - 1);
  const outer = depth != 0 ? load<Role>(caller, Frame.Role) : Role.Program;
  if (((given | outer | role) & Role.System) != 0 || given != role)
    changeRole(roleWithin(given, outer, load<u32>(caller) & Call.Mask));
  return (depth << DEPTH_SHIFT) | role;
}

export function returned(ticket: u32): void {
  depth = ticket >> DEPTH_SHIFT;
  if ((ticket & ROLE) != role) resumeRole(ticket & ROLE);
}

export function calling(ticket: u32, site: u32): void {
  inline.always(returned(ticket));
  const frame = inline.always(frameAt(depth));
  if (load<u32>(frame, Frame.Site) != site) traced = min(traced, depth);
  store<u32>(frame, site, Frame.Site);
  store<Role>(frame, role, Frame.Role);
  depth++;
}

/** Whether the JS that is running was called by the system's code. */
export function isCalledBySystem(): bool {
  return depth != 0 && (load<Role>(frameAt(depth - 1), Frame.Role) & Role.System) != 0;
}

function entryOf(trace: u32): usize {
  return Shared.TraceTable + trace * Trace.Bytes;
}

/** The trace of `earlier` and one step more. Once the table is full, traces stay shorter than their stacks. */
export function extend(earlier: u32, step: u32): u32 {
  const hash = ((earlier * 0x9e3779b1) ^ (step * 0x85ebca6b)) >> 8;
  const bucket = Shared.TraceBuckets + (hash % u32(Most.TraceBuckets)) * 4;
  while (true) {
    const first = atomic.load<u32>(bucket);
    for (let trace = first; trace != 0; trace = load<u32>(entryOf(trace), Trace.NextInBucket)) {
      const entry = entryOf(trace);
      if (load<u32>(entry, Trace.Step) == step && load<u32>(entry, Trace.Earlier) == earlier) return trace;
    }
    if (atomic.load<u32>(Shared.Traces) >= u32(Most.Traces - Most.Threads)) return earlier;
    const fresh = atomic.add<u32>(Shared.Traces, 1) + 1;
    store<u32>(entryOf(fresh), earlier, Trace.Earlier);
    store<u32>(entryOf(fresh), step, Trace.Step);
    store<u32>(entryOf(fresh), first, Trace.NextInBucket);
    if (atomic.cmpxchg<u32>(bucket, first, fresh) == first) return fresh;
  }
}

function traceOfCall(earlier: u32, site: u32): u32 {
  for (let back: u32 = 0, trace = earlier; back < RECURSION && trace != 0; back++) {
    if (load<u32>(entryOf(trace), Trace.Step) == site) return trace;
    trace = load<u32>(entryOf(trace), Trace.Earlier);
  }
  return extend(earlier, site);
}

/** The calls that led to the present function. */
export function callers(): u32 {
  for (; traced < min<u32>(depth, Most.Frames); traced++) {
    const earlier = traced != 0 ? load<u32>(frameAt(traced - 1), Frame.Trace) : 0;
    const site = load<u32>(frameAt(traced), Frame.Site) & ~Call.Mask;
    store<u32>(frameAt(traced), traceOfCall(earlier, site), Frame.Trace);
  }
  return depth != 0 ? load<u32>(frameAt(depth - 1), Frame.Trace) : 0;
}

export function withoutLocks(trace: u32): u32 {
  const entry = entryOf(trace);
  return (load<u32>(entry, Trace.Step) & Trace.Holding) != 0 ? load<u32>(entry, Trace.Earlier) : trace;
}

let lastCallers: u32 = 0;
let lastHoldSet: u32 = 0;
let lastTrace: u32 = 0;

/** Those calls, and then the locks that are held. */
export function presentTrace(): u32 {
  const calls = inline.always(callers());
  const holdSet = load<u32>(own, Watched.HoldSet);
  if (holdSet == 0) return calls;
  if (calls != lastCallers || holdSet != lastHoldSet) lastTrace = extend(calls, holdSet | Trace.Holding);
  lastCallers = calls;
  lastHoldSet = holdSet;
  return lastTrace;
}
