import { join } from 'node:path'
import { defineBuildConfig } from 'unbuild'
import { bundleForDev } from './scripts/bundle-for-dev'
import { writeLlmsTxt } from './scripts/write-llms-txt'

export default defineBuildConfig({
  externals: ['nuxt/schema', 'openapi-typescript'],
  hooks: {
    'mkdist:done': ({ options }) => bundleForDev(join(options.outDir, 'runtime')),
    'build:before': ({ options }) => writeLlmsTxt(options.rootDir),
  },
})
