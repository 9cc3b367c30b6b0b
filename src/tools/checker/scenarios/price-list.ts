// A scenario in which threads take turns to make calls, and each call may cost only what stands beside it.
// It holds what no answer would show: that a fast path is taken, that a waiter spins before it sleeps, and
// that nobody is woken in vain. The compiler adds nothing that is counted here, so only the source sets a price.

import { Kind, Node } from "../../../../assembly/layout.js";
import { type Access, call, note, type Phase, until } from "../engine/actions.js";
import { Violation } from "../engine/model.js";
import { Cells } from "../properties/ghosts.js";
import { PROPERTY } from "../properties/names.js";
import type { Rig, Scenario, Settings } from "./rig.js";
import { times } from "./turns.js";

const COLUMNS = ["atomic loads", "atomic writes", "plain stores", "notifies"] as const;

interface Row {
  text: string;
  thread: number;
  name: string;
  words: string[];
  /** By column: the least and the most. */
  price: [number, number][];
}

function parseRow(line: string): Row {
  const [text = "", price = ""] = line.split("|").map((part) => part.trim());
  const [who = "", name = "", ...words] = text.split(/ +/);
  return {
    text,
    thread: who.charCodeAt(0) - 65,
    name,
    words,
    price: price.split(/ +/).map((range) => {
      const [most = Infinity, least = 0] = range === "" ? [] : range.split("-").map(Number).reverse();
      return [least, most];
    }),
  };
}

function columnOf({ op, atomic }: Access): number {
  if (op === "notify") return 3;
  if (op === "wait") return -1;
  if (op === "load") return atomic ? 0 : -1;
  return atomic ? 1 : 2;
}

/**
 * A line of `table` is a thread, an export and its arguments, then `|` and a number or range for each of `COLUMNS`.
 * That is for all threads together, until each has returned or gone to sleep. A word among the arguments is a `Kind`
 * or names a primitive, and `it` is the thread's last pending request. A line without a price sets the scene.
 */
export function priceList(
  bounds: string,
  table: string,
  settings: Partial<Settings> = {},
  prepare?: (rig: Rig) => void,
): Scenario {
  const rows = table.trim().split("\n").map(parseRow);
  const players = times(Math.max(...rows.map(({ thread }) => thread)) + 1, (thread) => thread);

  function build(rig: Rig): Phase[][] {
    rig.countsAccesses = true;
    prepare?.(rig);
    const places = new Map<string, number>();
    for (const word of new Set(rows.flatMap(({ words }) => words)))
      if (/^[a-z]/.test(word) && word !== "it")
        places.set(word, word === "barrier" ? rig.place(word) : rig.queue(word));
    const spent = new Cells(rig.memory, COLUMNS.length);
    const started = new Cells(rig.memory, 1);
    const busy = new Cells(rig.memory, players.length);
    const requests = new Cells(rig.memory, players.length);
    rig.watch({
      properties: [PROPERTY.price],
      onAccess(_, access) {
        if (columnOf(access) >= 0) spent.add(columnOf(access), 1);
      },
    });

    function settleUp({ text, price }: Row, index: number): void {
      for (const [column, what] of COLUMNS.entries()) {
        const [least, most] = price[column] ?? [0, Infinity];
        const count = spent.get(column);
        spent.set(column, 0);
        if (count >= least && count <= most) continue;
        const limit = count < least ? `at least ${least}` : `at most ${most}`;
        throw new Violation(
          PROPERTY.price,
          `line ${index + 1}, "${text}", makes ${count} ${what}, not ${limit}`,
        );
      }
    }

    const director = rows.map(
      (row, index): Phase =>
        function* () {
          yield note(() => {
            busy.set(row.thread, 1);
            started.set(0, index + 1);
          });
          yield until(() => players.every((thread) => busy.get(thread) === 0 || rig.status.isAsleep(thread)));
          yield note(() => settleUp(row, index));
        },
    );
    const playerFor = ({ thread, name, words }: Row, index: number): Phase =>
      function* () {
        yield until(() => started.get() > index);
        const request = yield note(() => requests.get(thread));
        const argumentFor = (word: string): number =>
          word === "it"
            ? request
            : (places.get(word) ?? (/^(\d|Inf)/.test(word) ? Number(word) : Kind[word as keyof typeof Kind]));
        const result = yield call(name, ...words.map(argumentFor));
        yield note(() => {
          if (result >= Node.Bytes) requests.set(thread, result);
          busy.set(thread, 0);
        });
      };
    const phases = players.map((own) =>
      rows.flatMap((row, index) => (row.thread === own ? playerFor(row, index) : [])),
    );
    return [...phases, director];
  }

  return { subject: "Prices", bounds, threads: players.length + 1, settings, build };
}
