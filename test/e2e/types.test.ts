import { join } from 'node:path'
import { beforeAll, expect, it } from 'vitest'
import { buildModule, fixturePath, NUXT, ROOT, run } from '../support/build'

const cwd = fixturePath('types')
beforeAll(async () => {
  await buildModule()
  await run(process.execPath, [NUXT, 'prepare'], cwd)
})

it.each([['tsconfig.json', 'app.test-d.ts'], ['server/tsconfig.json', 'nitro.test-d.ts']])('the generated types hold under %s', { timeout: 180_000 }, async (project, file) => {
  const checked = await run(process.execPath, [join(ROOT, 'node_modules/typescript/bin/tsc'), '--noEmit', '--listFiles', '--project', project], cwd)
    .catch(error => Promise.reject(new Error(error.message.replace(/^\/.*\n/gm, ''))))
  expect(checked).toContain(file)
})
