import { availableParallelism } from "node:os";
import { defineConfig } from "vitest/config";
import { findHeadlessShell } from "./scripts/findBrowser.mjs";

const slow = { testTimeout: 120_000, hookTimeout: 120_000, expect: { poll: { timeout: 30_000 } } };

// The headless shell takes a third less time, but has no push and no back/forward cache. So it gets only the
// tests of what happens inside one page.
const shell = findHeadlessShell();
const inOnePage = [
  "e2e/{ui,files}/**/*.test.ts",
  "e2e/host/{api,bubble,libraries,modals,pages}.test.ts",
  "e2e/conversation/badInput.test.ts",
];

export default defineConfig({
  test: {
    // Much of the tests' time is spent waiting, so no core is set aside.
    maxWorkers: Math.min(availableParallelism(), 4),
    projects: [
      {
        test: {
          ...slow,
          name: "unit",
          include: ["test/**/*.test.ts"],
          exclude: ["test/interop/**", "test/package/**", "test/released/**"],
          setupFiles: ["test/support/seedProperties.ts"],
        },
      },
      {
        test: {
          ...slow,
          name: "browser",
          include: ["e2e/**/*.test.ts"],
          exclude: ["e2e/{webkit,firefox}/**", ...inOnePage],
        },
      },
      { test: { ...slow, name: "page", include: inOnePage, env: shell ? { CHROME_PATH: shell } : {} } },
      { test: { ...slow, name: "webkit", include: ["e2e/webkit/**/*.test.ts"] } },
      { test: { ...slow, name: "firefox", include: ["e2e/firefox/**/*.test.ts"] } },
      {
        test: {
          ...slow,
          name: "released",
          include: ["test/released/**/*.test.ts"],
          globalSetup: ["test/released/globalSetup.ts"],
        },
      },
      {
        test: {
          ...slow,
          name: "interop",
          include: ["test/interop/**/*.test.ts"],
          globalSetup: ["test/interop/support/globalSetup.ts"],
        },
      },
      { test: { ...slow, name: "package", include: ["test/package/**/*.test.ts"], hookTimeout: 600_000 } },
    ],
  },
});
