import { defineConfig } from 'vitest/config'

const inE2e = (...names: string[]): string[] => names.map(name => `test/e2e/${name}.test.ts`)

/** What a dispatcher touches. */
const TRANSFER = inE2e('bodies', 'replies', 'redirects', 'cookies', 'failures', 'whole-replies', 'leaks')

/** What a host touches beyond that. */
const HOSTED = inE2e('hooks', 'guards', 'data', 'redis', 'streaming', 'wire', 'nitro-hooks', 'released-route', 'route-rules', 'private-state')

const SIGN_IN = inE2e('visitor-tokens', 'own-login')

const READS = inE2e('reads', 'graphql')

/** What reaches, guards and watches an API. */
const REACH = inE2e('sent-headers', 'networks', 'http2', 'breaker', 'monitoring', 'cache-hits')

const MOCKS = inE2e('mocks', 'recordings', 'mocks-dev')

/** What depends on the version of Nuxt's data layer. */
const DATA = inE2e('staleness', 'model', 'payload', 'live', 'update', 'views', 'lists', 'stored-pages', 'whose-data')

/** What a browser touches. */
const IN_BROWSERS = inE2e('bodies', 'replies', 'redirects', 'wrappers', 'browsers')

/** These compare times, so they run alone, after all the others. */
const TIMED = inE2e('growth', 'greed')

const globalSetup = 'test/support/workspace-setup.ts'

export default defineConfig({
  test: {
    globalSetup: 'test/support/global-setup.ts',
    // Much of a file's time is spent waiting, so there are more workers than CI has cores.
    maxWorkers: 3,
    // A passing run prints one line for each file.
    silent: 'passed-only',
    slowTestThreshold: 3_600_000,
    testTimeout: 30_000,
    hookTimeout: 600_000,
    expect: { poll: { timeout: 5000, interval: 20 } },
    projects: [
      { name: 'all', include: ['test/{unit,e2e}/*.test.ts'], exclude: TIMED },
      { name: 'timed', include: TIMED, maxWorkers: 1, sequence: { groupOrder: 2 } },
      { name: 'fetch', include: TRANSFER, env: { APP_FIXTURE: 'app-fetch' } },
      { name: 'nitro3', include: [...TRANSFER, ...HOSTED, ...REACH, ...MOCKS, ...DATA, ...SIGN_IN, ...READS], env: { APP_HOST: 'nitro3' }, globalSetup },
      { name: 'nitro3-legacy', include: inE2e('hooks', 'guards', 'nitro-hooks', 'released-route'), env: { APP_HOST: 'nitro3-legacy' }, globalSetup },
      ...['firefox', 'webkit'].map(name => ({ name, include: IN_BROWSERS, env: { APP_BROWSER: name } })),
      { name: 'presets', include: ['test/presets/*.test.ts'], globalSetup, maxWorkers: 2, sequence: { groupOrder: 1 } },
      {
        name: 'install',
        include: ['test/install/*.test.ts'],
        globalSetup: 'test/support/install-setup.ts',
        testTimeout: 300_000,
        maxWorkers: 2,
      },
    ].map(test => ({ extends: true, test })),
  },
})
