import { defineConfig } from "vitest/config";

const project = (name, include, ...exclude) => ({
  extends: true,
  test: { name, include: [include], exclude },
});

export default defineConfig({
  test: {
    projects: [
      project(
        "quick",
        "test/**/*.test.js",
        "**/*.long.test.js",
        "test/{browser,installed,native,preset,sanitizer,workload}/**",
      ),
      project("preset", "test/{preset,workload}/*.test.js"),
      project("native", "test/native/*.test.js"),
      project("sanitizer", "test/sanitizer/*.test.js"),
      project("verify", "test/checker/*.long.test.js"),
      project("stress", "test/**/*.long.test.js", "test/checker/**"),
    ],
    // The tests import the build in dist/, which Node should load untransformed.
    server: { deps: { external: [/\/dist\//] } },
    globalSetup: "test/support/build-fixtures.js",
    // Vitest would leave a core idle, and on two cores that is half of them.
    maxWorkers: "100%",
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
