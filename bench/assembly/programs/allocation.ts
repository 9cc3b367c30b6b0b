// Short-lived strings, arrays and maps, to show how the managed heap scales.

import { phaseOf } from "../harness";
import { Arena, Phase } from "../layout";

export function allocationBatch(arena: usize, phase: Phase, most: i32): i32 {
  let turns = 0;
  for (; turns < most && phaseOf(arena) == phase; turns++) {
    const lists = new Map<string, i32[]>();
    for (let index = 0; index < 16; index++) lists.set(`key ${index}`, [index, turns]);
    assert(lists.get("key 7")[1] == turns, "the heap lost a value");
  }
  atomic.add<u32>(arena, turns, Arena.Data);
  return turns;
}
