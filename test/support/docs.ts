import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from './build'

export const PAGES = ['README.md', 'CONTRIBUTING.md', ...readdirSync(join(ROOT, 'docs')).filter(name => name.endsWith('.md')).map(name => `docs/${name}`)]

export const read = file => readFileSync(join(ROOT, file), 'utf8')

/** A page's code. `file` is set for a block whose first line names one. */
export function examplesOf(page) {
  return [...read(page).matchAll(/```(ts|js|vue|graphql)\n(?:(?:\/\/|<!--|#) (\S+\.(?:ts|mjs|vue|graphql))(?: -->)?\n)?(.*?)```/gs)].map(([, language, file, code]) => ({ language, file, code }))
}
