import { readFileSync } from 'node:fs'
import { dirname, join, relative } from 'node:path'
import { ESLint } from 'eslint'
import { expect, it } from 'vitest'
import { listFiles, ROOT } from '../support/build'

/** The files that a file imports values from, at once or later. */
function importsOf(file) {
  const statements = readFileSync(file, 'utf8').matchAll(/(?:^(?:import|export) (?!type )[^'=]*from |\bimport\()'(\.[^']*)'/gm)
  return Array.from(statements, ([, path]) => `${join(dirname(file), path)}.ts`)
}

async function lint(file, code) {
  const [{ messages }] = await new ESLint({ cwd: ROOT }).lintText(code, { filePath: join(ROOT, 'src/runtime', file) })
  return messages.map(({ ruleId }) => ruleId)
}

it('the source has no import circle', () => {
  const files = listFiles(join(ROOT, 'src')).filter(file => file.endsWith('.ts'))
  const remaining = new Map(files.map(file => [file, importsOf(file)]))
  expect([...remaining.values()].flat().filter(file => remaining.has(file)).length).toBeGreaterThan(300)

  // A file that imports none of the remaining ones is in no circle.
  const findLeaf = () => [...remaining].find(([, imports]) => !imports.some(file => remaining.has(file)))?.[0]
  for (let leaf = findLeaf(); leaf; leaf = findLeaf()) remaining.delete(leaf)
  expect([...remaining.keys()].map(file => relative(ROOT, file))).toEqual([])
})

it.each([
  ['server/stages/retry.ts', 'h3'],
  ['server/route/serve.ts', '../hosts/nitro2/host'],
  ['server/registry.ts', 'nitro/app'],
  ['server/policy/url.ts', '../stages/admit'],
  ['server/cache/cache.ts', '../registry'],
  ['shared/run.ts', 'nitropack/runtime'],
  ['server/hosts/nitro3/host.ts', 'h3'],
  ['composables/views/load.ts', '../live/poll'],
  ['composables/call/transports/post.ts', '../../views/load'],
  ['composables/call/call.ts', '../invalidate'],
  ['composables/replies/store.ts', 'vue'],
  ['composables/replies/store.ts', '../nuxt/clearing'],
  ['composables/paging/list.ts', '../live/edit'],
  ['composables/nuxt/loads.ts', '../replies/store'],
])('the linter refuses that %s imports %s', async (file, source) => {
  expect(await lint(file, `export { something } from '${source}'\n`)).toEqual(['@typescript-eslint/no-restricted-imports'])
})

it.each([
  ['export type { View } from \'../views/types\'', '@typescript-eslint/no-restricted-imports'],
  ['export const later = import(\'../views/load\')', 'no-restricted-syntax'],
])('in a call, the linter refuses %s', async (code, rule) => {
  expect(await lint('composables/call/call.ts', `${code}\n`)).toEqual([rule])
})
