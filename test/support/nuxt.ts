import { logger } from '@nuxt/kit'

export { buildNuxt, loadNuxt, writeTypes } from '@nuxt/kit'

// Nuxt's logger writes past the console, whose output vitest shows only for a test that fails.
logger.setReporters([{ log: ({ args }) => console.log(...args) }])
