import { defineVitestProject } from '@nuxt/test-utils/config'
import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    projects: [
      { test: { name: 'e2e', include: ['test/e2e/*.test.ts'], testTimeout: 60_000 } },
      await defineVitestProject({
        test: { name: 'nuxt', include: ['test/nuxt/*.test.ts'], environment: 'nuxt', testTimeout: 60_000 },
      }),
    ],
  },
})
