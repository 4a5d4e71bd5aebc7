import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, it } from 'vitest'
import { resolveOptions } from '../../src/options/resolve'
import { ERRORS } from '../../src/runtime/shared/errors'
import { APP_EXPORTS, MOCK_EXPORTS, SERVER_EXPORTS } from '../../src/templates/bindings'
import { ROOT } from '../support/build'
import { examplesOf, PAGES, read } from '../support/docs'

/** The apps in which the tests run the files that a page shows. */
const APPS = {
  'docs/cms.md': 'test/fixtures/graphql',
  'docs/getting-started.md': 'test/install/apps/start',
  'docs/graphql.md': 'test/fixtures/graphql',
  'docs/mocks.md': ['test/fixtures/app-fetch', 'test/fixtures/mocks'],
  'docs/monitoring.md': 'test/fixtures/reach',
  'docs/recipes.md': 'test/fixtures/requests',
  'docs/sign-in.md': 'test/fixtures/visitor',
  'docs/testing.md': 'test/install/apps/mocked',
}

it('the files that the docs show are those that the tests run', () => {
  const shown = PAGES.flatMap(page => examplesOf(page).filter(({ file }) => file).map(example => ({ page, ...example })))
  expect([...new Set(shown.map(({ page }) => page))].sort()).toEqual(Object.keys(APPS))
  for (const { page, file, code } of shown) {
    const path = [APPS[page]].flat().map(app => join(app, file)).find(path => existsSync(join(ROOT, path)))
    expect(code).toBe(read(path))
  }
})

it('every error code has its row, with its status', () => {
  for (const [code, [status]] of Object.entries(ERRORS)) expect(read('docs/errors.md')).toContain(`| ${status} | \`${code}\` |`)
})

it('every endpoint option is on the options page', () => {
  const [endpoint] = resolveOptions({ endpoints: { shop: {} } }, {}).endpoints
  expect(Object.keys(endpoint).filter(option => !read('docs/options.md').includes(`\`${option}\``))).toEqual(['id', 'unset'])
})

it('every exported name is in the docs', () => {
  const typesOf = file => [...read(file).matchAll(/^export type \{([^}]*)\}/gm)].flatMap(([, names]) => names.match(/\w+/g))
  const types = ['src/runtime/public-types.ts', 'src/module.ts'].flatMap(typesOf)
  const names = [...types, ...Object.values({ ...APP_EXPORTS, ...SERVER_EXPORTS, ...MOCK_EXPORTS }).flat()]
  const words = new Set(PAGES.flatMap(page => read(page).match(/\w+/g)))
  expect(names).toEqual(expect.arrayContaining(['ApiResult', 'ModuleOptions', 'useApiPages']))
  expect(names.filter(name => !words.has(name))).toEqual([])
})

it('the README lists every page', () => {
  expect(PAGES.slice(1).filter(page => !read('README.md').includes(`](${page}) |`))).toEqual([])
})

it('every link between the pages leads to a page and a heading', () => {
  for (const page of PAGES) {
    for (const [link, path, anchor] of read(page).matchAll(/(?:\]\(|src(?:set)?=")(?!http)([^)#"]*)(?:#([^)]+))?[)"]/g)) {
      const target = path ? join(dirname(page), path) : page
      expect(existsSync(join(ROOT, target)), `${page}: ${link}`).toBe(true)
      const headings = read(target).match(/^#+ .*/gm) ?? []
      const anchors = headings.map(heading => heading.replace(/^#+ |[`']/g, '').toLowerCase().replaceAll(' ', '-'))
      if (anchor) expect(anchors, `${page}: ${link}`).toContain(anchor)
    }
  }
})
