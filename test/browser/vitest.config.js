import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/browser/*.test.js"],
    globalSetup: "test/browser/project.js",
    server: { deps: { external: [/\/dist\//] } },
    // One browser at a time: its workers need the cores.
    fileParallelism: false,
    testTimeout: 60_000,
    hookTimeout: 120_000,
  },
});
