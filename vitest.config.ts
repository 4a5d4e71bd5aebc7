import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    globalSetup: 'test/support/global-setup.ts',
    // The files share built apps, and some of them measure memory and time.
    fileParallelism: false,
    testTimeout: 30_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 5000, interval: 20 } },
    projects: [
      { extends: true, test: { name: 'all', include: ['test/{unit,e2e}/*.test.ts'] } },
      // What the dispatcher touches runs once more, with the one for runtimes other than Node.
      { extends: true, test: { name: 'fetch', include: ['test/e2e/{bodies,replies,redirects,cookies,failures,leaks,whole-replies}.test.ts'], env: { APP_FIXTURE: 'app-fetch' } } },
      { extends: true, test: { name: 'install', include: ['test/install/*.test.ts'], globalSetup: 'test/support/install-setup.ts', testTimeout: 300_000, fileParallelism: true, maxWorkers: 2 } },
    ],
  },
})
