import { existsSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, it } from 'vitest'
import { resolveOptions } from '../../src/options/resolve'
import { ERRORS } from '../../src/runtime/shared/errors'
import { APP_EXPORTS, MOCK_EXPORTS, SERVER_EXPORTS } from '../../src/templates/bindings'
import { listFiles, ROOT } from '../support/build'
import { examplesOf, MANUAL, PAGES, read } from '../support/docs'

/** The apps in which the tests run the files that a page shows. */
const GUIDE = 'test/fixtures/guide'
const APPS = {
  'docs/guide/cms.md': 'test/fixtures/graphql',
  'docs/guide/cookie-sessions.md': 'test/fixtures/requests',
  'docs/guide/first-call.md': 'test/install/apps/start',
  'docs/guide/forms.md': GUIDE,
  'docs/guide/graphql.md': 'test/fixtures/graphql',
  'docs/guide/lists.md': GUIDE,
  'docs/guide/mocks.md': GUIDE,
  'docs/guide/openapi.md': GUIDE,
  'docs/guide/optimistic-updates.md': GUIDE,
  'docs/guide/other-tools.md': [GUIDE, 'test/fixtures/requests', 'test/install/apps/tools'],
  'docs/guide/recipes.md': 'test/fixtures/requests',
  'docs/guide/sign-in.md': [GUIDE, 'test/fixtures/visitor'],
  'docs/guide/testing.md': 'test/install/apps/mocked',
  'docs/guide/uploads.md': GUIDE,
  'docs/reference/mocks.md': ['test/fixtures/app-fetch', 'test/fixtures/mocks'],
  'docs/reference/monitoring.md': 'test/fixtures/reach',
  'docs/reference/named-requests.md': 'test/fixtures/docs',
}

it('the files that the docs show are those that the tests run', () => {
  const shown = PAGES.flatMap(page => examplesOf(page).filter(({ file }) => file).map(example => ({ page, ...example })))
  expect([...new Set(shown.map(({ page }) => page))].sort()).toEqual(Object.keys(APPS))
  for (const { page, file, code } of shown) {
    // A fixture for Nuxt 3 has no such folder.
    const places = [APPS[page]].flat().flatMap(app => [join(app, file), join(app, file.replace(/^app\//, ''))])
    expect(code).toBe(read(places.find(path => existsSync(join(ROOT, path)))))
  }
})

it('every error code has its row, with its status', () => {
  for (const [code, [status]] of Object.entries(ERRORS)) expect(read('docs/reference/errors.md')).toContain(`| ${status} | \`${code}\` |`)
})

it('every endpoint option is on the options page', () => {
  const [endpoint] = resolveOptions({ endpoints: { shop: {} } }, {}).endpoints
  expect(Object.keys(endpoint).filter(option => !read('docs/reference/options.md').includes(`\`${option}\``))).toEqual(['id', 'unset'])
})

it('every exported name is in the reference', () => {
  const typesOf = file => [...read(file).matchAll(/^export type \{([^}]*)\}/gm)].flatMap(([, names]) => names.match(/\w+/g))
  const types = ['src/runtime/public-types.ts', 'src/module.ts'].flatMap(typesOf)
  const names = [...types, ...Object.values({ ...APP_EXPORTS, ...SERVER_EXPORTS, ...MOCK_EXPORTS }).flat()]
  const words = new Set(MANUAL.filter(page => page.includes('/reference/')).flatMap(page => read(page).match(/\w+/g)))
  expect(names).toEqual(expect.arrayContaining(['ApiResult', 'ModuleOptions', 'useApiPages']))
  expect(names.filter(name => !words.has(name))).toEqual([])
})

it('the index lists every page', () => {
  expect(MANUAL.filter(page => !read('docs/index.md').includes(`](${page.slice('docs/'.length)}): `))).toEqual(['docs/index.md'])
})

function expectTarget(target, anchor, source) {
  expect(existsSync(join(ROOT, target)), source).toBe(true)
  const headings = read(target).match(/^#+ .*/gm) ?? []
  const anchors = headings.map(heading => heading.replace(/^#+ |[^\w\s-]/g, '').toLowerCase().replaceAll(' ', '-'))
  if (anchor) expect(anchors, source).toContain(anchor)
}

it('every link between the pages leads to a page and a heading', () => {
  for (const page of PAGES) {
    for (const [link, path, anchor] of read(page).matchAll(/(?:\]\(|\bsrc(?:set)?=")(?!http)([^)#"]*)(?:#([^)]+))?[)"]/g)) {
      expectTarget(path ? join(dirname(page), path) : page, anchor, `${page}: ${link}`)
    }
  }
})

it('so does every page that a message names', () => {
  const source = listFiles(join(ROOT, 'src')).map(file => readFileSync(file, 'utf8')).join()
  const named = [...source.matchAll(/'((?:guide|reference)\/[\w-]+\.md)(?:#([\w-]+))?'/g)]
  expect(named.length).toBeGreaterThan(20)
  for (const [text, page, anchor] of named) expectTarget(`docs/${page}`, anchor, text)
})
