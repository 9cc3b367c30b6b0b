// The text that the sanitizer reads and writes: suppressions, and C++ names.

import { expect, test } from "vitest";
import { outcomeReport } from "../../dist/src/tools/cli/sanitize-report.js";
import { bareName } from "../../dist/src/tools/sanitizer/report/names.js";
import { parseSuppressions } from "../../dist/src/tools/sanitizer/report/suppressions.js";

const parse = (contents) => parseSuppressions(Buffer.from(contents), "known.supp");
const RACE = {
  kind: "race",
  stacks: [
    [{ function: "put(int*)", file: "src/store.c" }, { function: "bank::deposit()" }],
    [{ function: "audit" }],
  ],
  origins: [[{ function: "start_teller" }]],
  variables: ["balance"],
};

test.each([
  ["race:deposit", true],
  ["race:^deposit", false],
  ["race:^bank::*()$", true],
  ["race:aud$", false],
  ["race:^audit*audit$", false],
  ["race:/src/store.c", true],
  ["race:store.h", false],
  ["race:p.t", false],
  ["race:balance", true],
  ["race:start_teller", true],
  ["race_top:put", true],
  ["race_top:deposit", false],
  ["deadlock:put", false],
  ["called_from_lib:put", false],
])("%s matches: %s", (line, matches) => {
  expect(parse(line)[0].matches(RACE)).toBe(matches);
});

const LINES = "\ufeff# A comment.\r\n  race:audit \r\rrace:größe\n";
test.each([
  ["UTF-8", LINES],
  ["UTF-16", Buffer.from(LINES, "utf16le")],
  ["big-endian UTF-16", Buffer.from(LINES, "utf16le").swap16()],
])("a file is read in %s, with any line ending", (_, contents) => {
  expect(parse(contents).map(({ text }) => text)).toEqual([
    "race:audit (known.supp, line 2)",
    "race:größe (known.supp, line 4)",
  ]);
});

test.each(["audit", "races:audit", "race:", Buffer.from("race:größe", "latin1")])(
  "a bad line is told by its number: %s",
  (line) => {
    expect(() => parse(Buffer.concat([Buffer.from("race:put\n\n"), Buffer.from(line)]))).toThrow(
      /^known\.supp, line 3\b/,
    );
  },
);

test.each([
  [
    "std::__2::vector<int, std::__2::allocator<int>>::push_back[abi:ne210108](int&&)",
    "std::vector::push_back",
  ],
  ["(anonymous namespace)::Table::operator<(Table const&) const", "Table::operator<"],
  ["run(int)::$_0::operator()() const", "run::$_0::operator()"],
  ["assembly/index/deposit", "assembly/index/deposit"],
])("%s is shown as %s", (name, bare) => {
  expect(bareName(name)).toBe(bare);
});

test("a long frame fits a terminal's line, and keeps its function and its line", () => {
  const place = {
    function: `${"outer::".repeat(30)}leaf<${"int, ".repeat(50)}int>()`,
    file: `${"/deep".repeat(30)}/a.cpp`,
    line: 7,
  };
  const access = { kind: "write", bytes: 4, thread: "main", locks: [], callers: [place], ...place };
  const race = {
    kind: "race",
    seed: null,
    address: 8,
    region: { kind: "heap" },
    accesses: [access, access],
    others: [access],
  };
  const watched = { modules: 1, threads: 2, accesses: 2 };
  const text = outcomeReport({
    verdict: "findings",
    runs: 1,
    watched,
    findings: [race],
    suppressed: 0,
    problems: [],
    notes: [],
  });
  expect(text.split("\n").filter((line) => line.length > 80)).toEqual([]);
  expect(text).toMatch(/::leaf \(….*\/a\.cpp:7\)\n/);
});
