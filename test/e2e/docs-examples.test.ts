import { mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, it } from 'vitest'
import { resolveOptions } from '../../src/options/resolve'
import { buildModule, fixturePath, NUXT, ROOT, run } from '../support/build'
import { examplesOf, PAGES, toConfig } from '../support/docs'

// The blocks that name a file are run by other tests, as `unit/docs.test.ts` makes sure.
const examples = PAGES.flatMap(page => examplesOf(page).filter(({ file }) => !file)
  .map(({ language, code }, index) => ({ name: `${page.replace(/\W/g, '-')}-${index}.${language}`, code })))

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
