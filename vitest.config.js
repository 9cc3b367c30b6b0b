import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.js"],
    exclude: ["test/browser/**", "test/installed/**"],
    // The tests import the build in dist/, which Node should load untransformed.
    server: { deps: { external: [/\/dist\//] } },
    globalSetup: "test/support/build-fixtures.js",
    // Vitest would leave a core idle, and on two cores that is half of them.
    maxWorkers: "100%",
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
