import { join } from 'node:path'
import { beforeAll, expect, it } from 'vitest'
import { buildModule, fixturePath, NUXT, ROOT, run } from '../support/build'

const TSC = join(ROOT, 'node_modules/typescript/bin/tsc')

/** What each project must check. The `released` folders hold the type tests and type names that were released. */
const PROJECTS = {
  'tsconfig.json': ['app', 'schemas', 'released/app', 'released/live', 'released/names', 'released/openapi', 'released/requests'],
  'server/tsconfig.json': ['server/api/nitro', 'server/mocks/depot', 'server/released/names', 'server/released/nitro'],
}

const cwd = fixturePath('types')
beforeAll(async () => {
  await buildModule()
  await run(process.execPath, [NUXT, 'prepare'], cwd)
})

it.each(Object.entries(PROJECTS))('the generated types hold under %s', { timeout: 180_000 }, async (project, files) => {
  const checked = await run(process.execPath, [TSC, '--noEmit', '--listFiles', '--project', project], cwd)
    .catch(error => Promise.reject(new Error(error.message.replace(/^\/.*\n/gm, ''))))
  for (const file of files) expect(checked).toMatch(new RegExp(`types/${file}(?:\\.test-d)?\\.ts`))
})
