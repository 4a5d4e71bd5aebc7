import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { median } from './load.mjs'
import { OURS, PEER, run, SCRATCH } from './setup.mjs'

const ROUNDS = 3
const SCHEMA = join(SCRATCH, 'github/node_modules/@octokit/openapi/generated/api.github.com.json')

function installSchema() {
  if (existsSync(SCHEMA)) return
  mkdirSync(join(SCRATCH, 'github'), { recursive: true })
  writeFileSync(join(SCRATCH, 'github/package.json'), '{ "private": true }')
  run('npm', ['install', '@octokit/openapi@21'], join(SCRATCH, 'github'))
}

/** Fifty different reads of a repository, each of whose results is used. */
function writeCalls() {
  const { paths } = JSON.parse(readFileSync(SCHEMA, 'utf8'))
  const isPlainRead = ([path, { get }]) => /^\/repos\/\{owner\}\/\{repo\}[^{]*$/.test(path) && get?.responses[200] && !get.parameters.some(parameter => parameter.required)
  const calls = Object.entries(paths).filter(isPlainRead).slice(0, 50).map(([path], index) => index % 2
    ? `export const result${index} = useGithubData('${path}', { path: { owner: 'a', repo: 'b' } }).data.value`
    : `export const result${index} = await $github('${path}', { path: { owner: 'a', repo: 'b' } })`)
  if (calls.length < 50) throw new Error('The schema has too few such operations.')
  // The last line fails unless the calls are really typed.
  return `${calls.join('\n')}\n// @ts-expect-error\nexport const wrong: number = result0.full_name\n`
}

function seconds(cwd, program, ...args) {
  const started = performance.now()
  run(process.execPath, [join(SCRATCH, 'node_modules', program), ...args], cwd)
  return (performance.now() - started) / 1000
}

function measure(module, calls) {
  const cwd = join(SCRATCH, `${module}-github`)
  for (const folder of [cwd, join(SCRATCH, 'node_modules/.cache')]) rmSync(folder, { recursive: true, force: true })
  mkdirSync(cwd)
  const config = { modules: [module], compatibilityDate: '2026-01-01', apiParty: { endpoints: { github: { url: 'http://127.0.0.1', schema: SCHEMA } } } }
  writeFileSync(join(cwd, 'nuxt.config.mjs'), `export default ${JSON.stringify(config)}`)
  writeFileSync(join(cwd, 'tsconfig.json'), '{ "extends": "./.nuxt/tsconfig.json" }')
  writeFileSync(join(cwd, 'calls.ts'), calls)

  return { cold: seconds(cwd, 'nuxt/bin/nuxt.mjs', 'prepare'), warm: seconds(cwd, 'nuxt/bin/nuxt.mjs', 'prepare'), check: seconds(cwd, 'typescript/bin/tsc', '--noEmit') }
}

export function benchmarkOpenApi() {
  installSchema()
  const calls = writeCalls()
  const rounds = Array.from({ length: ROUNDS }, () => [OURS, PEER].map(module => measure(module, calls)))

  console.log('\nGitHub\'s schema: seconds for `nuxt prepare`, cold and warm, and for type-checking 50 calls')
  for (const [index, module] of [OURS, PEER].entries()) {
    console.log(`  ${module.padEnd(20)}${['cold', 'warm', 'check'].map(step => `${step} ${median(rounds.map(round => round[index][step])).toFixed(1)}`).join('   ')}`)
  }
}
