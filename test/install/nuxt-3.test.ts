import { describe } from 'vitest'
import { VERSIONS } from '../support/versions'
import { testInstall, TITLE } from './suite'

// The lowest version that the package declares, and the newest.
describe.each([
  { nuxt: '3.21.0', node: '20.19.0', manager: 'npm', source: 'tarball' },
  { nuxt: VERSIONS.nuxt3, node: '22', manager: 'npm', source: 'git', layers: ['typed'], mocks: true },
])(TITLE, testInstall)
