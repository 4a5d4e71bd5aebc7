import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, it } from 'vitest'
import { resolveOptions } from '../../src/options/resolve'
import { ERRORS } from '../../src/runtime/shared/errors'
import { fixturePath, ROOT } from '../support/build'

const read = file => readFileSync(join(ROOT, file), 'utf8')

it.each([['recipes', 'requests', 6], ['authentication', 'shield', 1]])('the files on the page "%s" are those that the tests run', (page, fixture, count) => {
  const blocks = [...read(`docs/${page}.md`).matchAll(/```\w+\n(?:\/\/|<!--) (\S+\.(?:ts|vue))(?: -->)?\n(.*?)```/gs)]
  expect(blocks).toHaveLength(count)
  for (const [, file, code] of blocks) expect(code).toBe(readFileSync(join(fixturePath(fixture), file), 'utf8'))
})

it('every error code has its row, with its status', () => {
  for (const [code, [status]] of Object.entries(ERRORS)) expect(read('docs/errors.md')).toContain(`| ${status} | \`${code}\` |`)
})

it('every endpoint option is on the options page', () => {
  const [endpoint] = resolveOptions({ endpoints: { shop: {} } }, {}).endpoints
  expect(Object.keys(endpoint).filter(option => !read('docs/options.md').includes(`\`${option}\``))).toEqual(['id'])
})

it('every link between the pages leads to a page and a heading', () => {
  for (const page of ['README.md', ...readdirSync(join(ROOT, 'docs')).map(name => `docs/${name}`)]) {
    for (const [link, path, anchor] of read(page).matchAll(/\]\((?!http)([^)#]*)(?:#([^)]+))?\)/g)) {
      const target = join(dirname(page), path)
      expect(existsSync(join(ROOT, target)), `${page}: ${link}`).toBe(true)
      const anchors = (read(target).match(/^#+ .*/gm) ?? []).map(heading => heading.replace(/^#+ |[`']/g, '').toLowerCase().replaceAll(' ', '-'))
      if (anchor) expect(anchors, `${page}: ${link}`).toContain(anchor)
    }
  }
})
