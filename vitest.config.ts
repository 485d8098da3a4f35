import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    maxWorkers: "100%",
    setupFiles: ["test/support/seed.ts"],
    // Generous, because no test is timed: the limit only ends a hang.
    testTimeout: 180_000,
    hookTimeout: 180_000,
  },
});
