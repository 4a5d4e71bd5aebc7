import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'
import { API_URL } from './api.mjs'

export const OURS = 'nuxt-partyline'
export const PEER = 'nuxt-api-party'
export const ROOT = fileURLToPath(new URL('..', import.meta.url))

const readJson = file => JSON.parse(readFileSync(join(ROOT, file), 'utf8'))
const versionOf = name => readJson(`node_modules/${name}/package.json`).version

const NODE_24 = { 'node-24': `npm:node-${process.platform}-${process.arch}@24` }
const NUXT_4 = '4.7.1'

/** Without `node-24`, the apps are built and run by the Node that runs the benchmark. */
const SETUPS = {
  nuxt3: { nuxt: versionOf('nuxt') },
  nuxt4: { nuxt: NUXT_4, ...NODE_24 },
  nitro3: { nuxt: NUXT_4, nitro: versionOf('nitro'), ...NODE_24 },
}

export const SETUP = process.env.BENCH_SETUP ?? 'nuxt3'
if (!Object.hasOwn(SETUPS, SETUP)) throw new Error(`BENCH_SETUP must be one of: ${Object.keys(SETUPS).join(', ')}.`)

// Nuxt has Vite transform every file whose path holds a module's name, so this one must not.
export const SCRATCH = join(process.env.BENCH_DIR ?? join(tmpdir(), 'partyline-bench'), SETUP)
export const NODE = SETUPS[SETUP]['node-24'] ? join(SCRATCH, 'node_modules/node-24/bin/node') : process.execPath
export const NUXT = join(SCRATCH, 'node_modules/nuxt/bin/nuxt.mjs')

export function run(command, args, cwd, env) {
  try {
    return execFileSync(command, args, { cwd, env: { ...process.env, NO_COLOR: '1', ...env }, stdio: 'pipe', encoding: 'utf8', maxBuffer: 2 ** 28 })
  }
  catch (error) {
    throw new Error(`${command} ${args.join(' ')} failed:\n${error.stdout}${error.stderr}`)
  }
}

function hashOf(folder) {
  const hash = createHash('sha256')
  for (const entry of readdirSync(folder, { recursive: true, withFileTypes: true })) {
    if (entry.isFile()) hash.update(readFileSync(join(entry.parentPath, entry.name)))
  }
  return hash.digest('hex')
}

/** Does `work` unless it was last done for the same `inputs`. */
function unlessDone(name, inputs, work) {
  const stamp = join(SCRATCH, `${name}.stamp`)
  if (existsSync(stamp) && readFileSync(stamp, 'utf8') === JSON.stringify(inputs)) return
  console.error(`Preparing: ${name}`)
  work()
  writeFileSync(stamp, JSON.stringify(inputs))
}

/** Installs both modules beside one Nuxt, outside the checkout. */
export function install() {
  mkdirSync(SCRATCH, { recursive: true })
  const tools = Object.fromEntries(['typescript', 'openapi-typescript'].map(name => [name, versionOf(name)]))
  const dependencies = { ...readJson('package.json').dependencies, ...tools, ...SETUPS[SETUP], [PEER]: '3.4.3' }

  unlessDone('packages', dependencies, () => {
    writeFileSync(join(SCRATCH, 'package.json'), JSON.stringify({ private: true, type: 'module', dependencies }))
    run('npm', ['install', '--ignore-scripts', '--force'], SCRATCH)
  })
  unlessDone('module', hashOf(join(ROOT, 'src')), () => run('npm', ['run', 'prepare'], ROOT))

  copyPackage(ROOT, OURS)
}

function copyPackage(from, name) {
  const target = join(SCRATCH, 'node_modules', name)
  rmSync(target, { recursive: true, force: true })
  for (const file of ['package.json', 'dist']) cpSync(join(from, file), join(target, file), { recursive: true })
}

/** Builds the module as it was at a commit, and installs it beside the present one. Returns its name there. */
export function installCommit(commit) {
  const hash = run('git', ['rev-parse', '--short', '--verify', '--end-of-options', `${commit}^{commit}`], ROOT).trim()
  const checkout = join(SCRATCH, '..', hash)

  unlessDone(hash, hash, () => {
    if (existsSync(join(checkout, 'dist/module.mjs'))) return
    rmSync(checkout, { recursive: true, force: true })
    run('git', ['clone', '--quiet', '--no-checkout', ROOT, checkout])
    run('git', ['checkout', '--quiet', hash], checkout)
    // Its `prepare` script builds it.
    run('npm', ['ci'], checkout)
  })
  copyPackage(checkout, `${OURS}-${hash}`)
  return `${OURS}-${hash}`
}

/** What an app's config reads. */
export function appEnv(module) {
  return { BENCH_MODULE: module, BENCH_API: API_URL }
}

/** Builds an app in `bench/` for production, and returns its server's entry file. */
export function buildApp(name, module = '', env = {}, folder = 'app') {
  const cwd = join(SCRATCH, name)
  const source = join(ROOT, 'bench', folder)

  unlessDone(name, [hashOf(source), API_URL, env, module === OURS && hashOf(join(ROOT, 'src'))], () => {
    rmSync(cwd, { recursive: true, force: true })
    cpSync(source, cwd, { recursive: true })
    // Nuxt chooses its Nitro by what the app's own manifest names.
    writeFileSync(join(cwd, 'package.json'), JSON.stringify({ private: true, type: 'module', dependencies: SETUPS[SETUP] }))
    const log = run(NODE, [NUXT, 'build'], cwd, { ...appEnv(module), ...env })
    if (!log.includes(`Nitro ${SETUPS[SETUP].nitro ? 3 : 2}.`)) throw new Error(`${name} was built with the wrong Nitro:\n${log}`)
  })
  return join(cwd, '.output/server/index.mjs')
}
