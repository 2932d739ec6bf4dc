import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Slower suites have scripts of their own, which set SLOW_TESTS.
    exclude: process.env.SLOW_TESTS ? [] : ["test/slow/**"],
    setupFiles: ["test/support/seed.ts"],
    // Limits for a test that hangs; no test waits for time to pass.
    testTimeout: 120_000,
    hookTimeout: 120_000,
    maxWorkers: 2,
  },
});
