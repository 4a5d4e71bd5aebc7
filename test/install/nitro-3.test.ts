import { describe } from 'vitest'
import { VERSIONS } from '../support/versions'
import { testInstall, TITLE } from './suite'

const packages = { 'nitro': VERSIONS.nitro3, '@nuxt/devtools': '3' }
const common = { nuxt: VERSIONS.nuxt4, node: '24', source: 'tarball', layers: ['typed', 'streamed'], packages }

describe.each([
  { ...common, manager: 'npm', config: { nitroLegacy: true } },
  { ...common, manager: 'pnpm', config: { nitroLegacy: false } },
])(`${TITLE}, on Nitro 3 with $config`, testInstall)
