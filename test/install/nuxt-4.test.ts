import { describe } from 'vitest'
import { VERSIONS } from '../support/versions'
import { testInstall, TITLE } from './suite'

// The lowest version that the package declares, and the newest.
describe.each([
  { nuxt: '4.3.0', node: '26', manager: 'npm', source: 'tarball', layers: ['typed'] },
  { nuxt: VERSIONS.nuxt4, node: '24', manager: 'pnpm', source: 'tarball', layers: ['typed', 'streamed'], mocks: true, packages: { '@nuxt/devtools': '3' } },
])(TITLE, testInstall)
