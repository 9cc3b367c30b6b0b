import { expect, test } from "vitest";
import { matches } from "../../dist/src/tools/checker/coverage/sources.js";
import { UNREACHED } from "../../dist/src/tools/checker/coverage/unreached.js";
import { PROPERTY } from "../../dist/src/tools/checker/properties/names.js";
import { cli } from "../support/runtime.js";

test("every property holds on the core that ships, in scenarios that reach the hard cases", {
  timeout: 600_000,
}, async () => {
  const { status, stdout } = await cli("verify", "--json");
  const { verdict, scenarios, branches } = JSON.parse(stdout);
  expect(scenarios.filter((scenario) => scenario.verdict !== "holds")).toEqual([]);
  expect({ status, verdict }).toEqual({ status: 0, verdict: "holds" });
  expect(branches.unreached.filter(({ reason }) => !reason)).toEqual([]);
  const listed = UNREACHED.flatMap(([, ...entries]) => entries);
  expect(listed.filter((entry) => !branches.unreached.some((branch) => matches(entry, branch)))).toEqual([]);
  expect(new Set(scenarios.flatMap(({ properties }) => properties))).toEqual(
    new Set(Object.values(PROPERTY)),
  );
  expect([...new Set(scenarios.flatMap(({ reached }) => reached))].sort()).toEqual([
    "a broken barrier",
    "a death between the swap and the link",
    "a late notify that wakes a reused node",
    "a marked lock",
    "a release before the successor's link",
    "a section run by another thread",
    "giving up",
    "parking",
    "readers together",
    "the bound on overtaking",
  ]);
});
