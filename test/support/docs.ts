import { readFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { listFiles, ROOT } from './build'

export const MANUAL = listFiles(join(ROOT, 'docs'), /^\./).filter(file => file.endsWith('.md')).map(file => relative(ROOT, file))
export const PAGES = ['README.md', 'CONTRIBUTING.md', ...MANUAL]

export const read = file => readFileSync(join(ROOT, file), 'utf8')

/** A page's code. `file` is set for a block whose first line names one. */
export function examplesOf(page) {
  const blocks = read(page).matchAll(/```(ts|js|vue|graphql|yaml)\n(?:(?:\/\/|<!--|#) (\S+\.(?:ts|mjs|vue|graphql|yaml))(?: -->)?\n)?(.*?)```/gs)
  return [...blocks].map(([, language, file, code]) => ({ language, file, code }))
}

/** What a sample of `nuxt.config` exports. */
export function toConfig(code, env = {}) {
  return new Function('defineNuxtConfig', 'process', code.replace('export default', 'return'))(config => config, { env })
}
