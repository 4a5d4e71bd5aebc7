import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { resolveOptions } from '../../src/options/resolve'
import { buildModule, fixturePath, NUXT, ROOT, run } from '../support/build'
import { examplesOf, PAGES, read, toConfig } from '../support/docs'

/** These apps type-check the files that they run. */
const CHECKED_APPS = ['test/fixtures/guide', 'test/fixtures/docs', 'test/install/apps/start', 'test/install/apps/tools']

function isCheckedInApp({ file, code }) {
  const places = CHECKED_APPS.flatMap(app => [join(app, file), join(app, file.replace(/^app\//, ''))])
  return places.some(path => existsSync(join(ROOT, path)) && read(path) === code)
}

/** The guide's other files build on the requests of its page about lists. */
const withGuideRequests = code => code.replaceAll('\'../api/', '\'../../guide/app/api/')

const examples = PAGES.flatMap(page => examplesOf(page)
  .filter(example => !example.file || (example.language !== 'graphql' && !isCheckedInApp(example)))
  .map(({ language, file, code }, index) => ({
    name: `${page.replace(/\W/g, '-')}-${index}.${language}`,
    code: file ? withGuideRequests(code) : code,
  })))

it('the docs\' examples type-check', { timeout: 240_000 }, async () => {
  const cwd = fixturePath('docs')
  rmSync(join(cwd, 'examples'), { recursive: true, force: true })
  mkdirSync(join(cwd, 'examples'))
  for (const { name, code } of examples) writeFileSync(join(cwd, 'examples', name), code)

  await buildModule()
  await run(process.execPath, [NUXT, 'prepare'], cwd)
  const checked = await run(process.execPath, [join(ROOT, 'node_modules/vue-tsc/bin/vue-tsc.js'), '--noEmit', '--listFiles'], cwd)
    .catch(error => Promise.reject(new Error(error.message.replace(/^\/.*\n/gm, ''))))
  expect(examples.length).toBeGreaterThan(20)
  expect(examples.map(({ name }) => name).filter(name => !checked.includes(`examples/${name}`))).toEqual([])
})

it.each(examples.filter(({ code }) => code.includes('defineNuxtConfig')))('the module accepts the options in $name', ({ code }) => {
  expect(resolveOptions(toConfig(code).apiParty, {}).endpoints).not.toEqual([])
})
