import fc from "fast-check";
import { expect, test } from "vitest";
import { DEFAULTS } from "../../dist/bench/catalog.js";
import {
  MOST_FILE_BYTES,
  ResultFileError,
  readResultFile,
  resultFile,
  writeResultFile,
} from "../../dist/bench/results.js";

const RESULT = {
  lock: "mcs",
  workload: "short",
  threads: 4,
  opsPerSecond: 1e6,
  share: 0.5,
  waitNs: { p50: 1, p99: 2, max: 3 },
  lostUpdates: 0,
};
const FILE = resultFile({ engine: "Névé 1 𝄞", cores: 2, timerNs: 5000 }, DEFAULTS, [
  RESULT,
  {
    ...RESULT,
    workload: "hog",
    spread: { min: 1, max: 2 },
    perThread: [1, 2],
    timeline: [[0, -0.1, 0.2, 0.3]],
  },
]);
const TEXT = writeResultFile(FILE);

const json = (value) => Buffer.from(JSON.stringify(value));
const withResult = (changes) => json({ ...FILE, results: [RESULT, { ...RESULT, ...changes }] });

test.each([
  ["UTF-8", Buffer.from(TEXT)],
  ["UTF-8 with a byte-order mark", Buffer.from(`\ufeff${TEXT}`)],
  ["UTF-16 as PowerShell saves it", Buffer.from(`\ufeff${TEXT.replaceAll("\n", "\r\n")}`, "utf16le")],
  ["UTF-16 with no mark", Buffer.from(TEXT, "utf16le")],
  ["big-endian UTF-16", Buffer.from(`\ufeff${TEXT}`, "utf16le").swap16()],
  ["big-endian UTF-16 with no mark", Buffer.from(TEXT, "utf16le").swap16()],
])("a file in %s reads back as it was written", (_, bytes) => {
  expect(readResultFile(bytes)).toEqual(FILE);
});

test("only the documented fields are needed, and unknown ones are kept", () => {
  const least = { format: 1, machine: { engine: "x", cores: 1 }, results: [RESULT], comment: "mine" };
  expect(readResultFile(json(least))).toEqual(least);
  expect(readResultFile(Buffer.from(writeResultFile(least)))).toEqual(least);
});

test("the names of unknown fields are escaped when a file is written again", () => {
  const odd = { ...FILE, 'say "hi"\n': 1 };
  expect(readResultFile(Buffer.from(writeResultFile(odd)))).toEqual(odd);
});

test.each([
  ["nothing in it", Buffer.from(" \n"), /is empty/],
  ["a table", Buffer.from("lock,threads"), /not JSON.*--out/],
  ["its end cut off", Buffer.from(TEXT.slice(0, -20)), /not JSON/],
  ["a legacy code page", Buffer.from('{"a":"é"}', "latin1"), /save it as UTF-8/],
  ["other JSON", json({ name: "x" }), /not an mcs-wasm result file/],
  ["null", json(null), /not an mcs-wasm result file/],
  ["a newer format", json({ format: 2 }), /format 2.*Update mcs-wasm/],
  ["too many bytes", Buffer.alloc(MOST_FILE_BYTES + 1, " "), /too large.*20 MiB/],
  ["no machine", json({ ...FILE, machine: null }), /machine\.engine must be text/],
  ["a result that is null", json({ ...FILE, results: [null] }), /results\[0\]\.lock/],
  ["a number as text", withResult({ opsPerSecond: "1" }), /results\[1\]\.opsPerSecond must be a number/],
  [
    "a number that no clock gives",
    withResult({ opsPerSecond: 1e300 }),
    /results\[1\]\.opsPerSecond must be a number/,
  ],
  ["a share over 1", withResult({ share: 2 }), /share must be a number from 0 to 1/],
  ["a short span", withResult({ timeline: [[0, 1]] }), /timeline must be a list/],
])("a file with %s is refused with the cause", (_, bytes, cause) => {
  expect(() => readResultFile(bytes)).toThrow(ResultFileError);
  expect(() => readResultFile(bytes)).toThrow(cause);
});

test("any value in any field is either kept or refused by the field's name", () => {
  const fields = Object.keys(FILE.results[1]);
  fc.assert(
    fc.property(fc.constantFrom(...fields), fc.jsonValue(), (field, value) => {
      const bytes = withResult({ [field]: value });
      let file;
      try {
        file = readResultFile(bytes);
      } catch (error) {
        expect(error.message).toContain(`results[1].${field}`);
        return;
      }
      expect(file).toEqual(JSON.parse(bytes));
    }),
  );
});
