import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'

/** The manual's index has that format already, but its links start from another folder. */
export function writeLlmsTxt(root: string): void {
  const index = readFileSync(join(root, 'docs/index.md'), 'utf8')
  const sections = index.split(/^(?=## )/m).filter((section, place) => place === 0 || section.includes('\n- ['))
  writeFileSync(join(root, 'llms.txt'), sections.join('').replaceAll('](', '](docs/'))
}
