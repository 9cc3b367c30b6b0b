import { expect, test } from "vitest";
import { findInversions } from "../../dist/src/tools/sanitizer/report/orders.js";

/** Each word is an order: a letter for each lock, and a small one is held to read. */
function cyclesOf(text) {
  const orders = text.split(" ").map((word) => ({
    locks: [...word].map((letter) => ({ serial: letter.toUpperCase().charCodeAt(0), isRead: letter >= "a" })),
  }));
  const { cycles, isComplete } = findInversions(orders);
  expect(isComplete).toBe(true);
  return cycles.map((cycle) => String.fromCharCode(...cycle.map(({ held }) => held.serial)));
}

test.each([
  ["AB BC AC", []],
  ["AB BA", ["AB"]],
  ["AB BC CD DA", ["ABCD"]],
  ["AXB BA", ["AB"]],
  ["GAB GBA", []],
  ["GAB HBA", ["AB"]],
  ["gAB gBA", ["AB"]],
  ["GAB gBA", []],
  ["GAB GBC CA", []],
  ["ab ba", []],
  ["aB bA", ["AB"]],
  ["Ab bA", []],
])("%s has the inversions %j", (orders, cycles) => {
  expect(cyclesOf(orders)).toEqual(cycles);
});

test("every pair of 200 locks, in one order or under one outer lock, takes no long search", () => {
  const lock = (serial) => ({ serial, isRead: false });
  const pairs = Array.from({ length: 200 * 200 }, (_, index) =>
    [Math.floor(index / 200) + 1, (index % 200) + 1].map(lock),
  );
  const sorted = pairs.filter(([one, other]) => one.serial < other.serial).map((locks) => ({ locks }));
  const guarded = pairs.map((locks) => ({ locks: [lock(1000), ...locks] }));
  for (const orders of [sorted, guarded])
    expect(findInversions(orders)).toEqual({ cycles: [], isComplete: true });
});
