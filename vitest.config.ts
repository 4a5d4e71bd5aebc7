import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/global-setup.ts',
    // The files share built apps, and some of them measure memory and time.
    fileParallelism: false,
    testTimeout: 30_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 5000, interval: 20 } },
  },
})
