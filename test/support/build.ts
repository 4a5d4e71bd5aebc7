import { execFile } from 'node:child_process'
import { createHash } from 'node:crypto'
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { HOST, ROOT } from './hosts'
import { withLock } from './lock'

export { ROOT }
export const NUXT = join(ROOT, 'node_modules/nuxt/bin/nuxt.mjs')

export function fixturePath(name) {
  return join(ROOT, 'test/fixtures', name)
}

/**
 * The environment without vitest's marks, under which Nuxt would make a test build and keep quiet, and without the
 * runner's, under which its log has another format and Nitro 3 ends at once on a signal.
 */
export function cleanEnv(extra = {}) {
  const kept = Object.entries(process.env).filter(([name]) => !/^(?:VITEST|TEST$|CI$|NODE_ENV$|MODE$|DEV$|PROD$|SSR$|BASE_URL$|npm_)/.test(name))
  return { ...Object.fromEntries(kept), NUXT_TELEMETRY_DISABLED: '1', NO_COLOR: '1', ...extra }
}

export async function run(command, args, cwd, env = {}) {
  try {
    const { stdout, stderr } = await promisify(execFile)(command, args, { cwd, env: cleanEnv(env), maxBuffer: 2 ** 26 })
    return stdout + stderr
  }
  catch (error) {
    throw new Error(`${command} ${args.join(' ')} failed:\n${error.stdout}${error.stderr}`)
  }
}

export function listFiles(folder, skip = /^$/) {
  return readdirSync(folder, { withFileTypes: true }).filter(entry => !skip.test(entry.name))
    .flatMap(entry => entry.isDirectory() ? listFiles(join(folder, entry.name), skip) : entry.isFile() ? join(folder, entry.name) : [])
}

function fingerprint(folders) {
  const hash = createHash('sha256').update(readFileSync(join(ROOT, 'package-lock.json')))
  for (const file of folders.flatMap(folder => listFiles(folder, /^(?:\.|node_modules$|dist$)/))) hash.update(file).update(readFileSync(file))
  return hash.digest('hex')
}

/**
 * Builds a fixture, unless it has been built from the same sources. Returns its output folder and the build's log.
 * A fixture that is built in several ways reads `OUTPUT_DIR`, as all that extend `shared` do.
 */
export function build(name, env = {}, { host = HOST, variant } = {}) {
  return withLock(`build-${host.major}-${name}`, () => buildAlone(name, env, host, variant))
}

async function buildAlone(name, env, host, variant) {
  const cwd = join(host.root, 'test/fixtures', name)
  const isPlain = host.root === ROOT && !variant
  const output = isPlain ? join(cwd, '.output') : join(host.root, '.output', [name, host.name, variant].filter(Boolean).join('-'))
  const stampFile = join(output, 'stamp.json')
  const folders = [join(ROOT, 'src'), ...['shared', name.split('-')[0], name].map(fixturePath)]
  const sources = fingerprint(folders) + JSON.stringify(env)

  const stamp = existsSync(stampFile) && JSON.parse(readFileSync(stampFile, 'utf8'))
  if (stamp?.sources === sources) return { output, log: stamp.log }

  // Generated schema output is cached by content, and does not notice a change of the generator's source.
  rmSync(join(cwd, 'node_modules/.cache/nuxt-partyline'), { recursive: true, force: true })
  const nuxt = join(host.root, 'node_modules/nuxt/bin/nuxt.mjs')
  const log = await run(host.node, [nuxt, 'build'], cwd, { ...env, ...host.env, ...!isPlain && { OUTPUT_DIR: output } })
  if (!log.includes(`Nitro ${host.major}.`)) throw new Error(`${name} was not built with Nitro ${host.major}:\n${log}`)
  writeFileSync(stampFile, JSON.stringify({ sources, log }))
  return { output, log }
}

/** Builds `dist`, for the tests of what ships. */
export function buildModule() {
  return withLock('build-module', buildModuleAlone)
}

async function buildModuleAlone() {
  const stampFile = join(ROOT, 'node_modules/.module-stamp')
  const stampOf = () => existsSync(join(ROOT, 'dist')) && fingerprint([join(ROOT, 'src'), join(ROOT, 'dist')])
  if (existsSync(stampFile) && readFileSync(stampFile, 'utf8') === stampOf()) return

  await run('npx', ['nuxt-module-build', 'build'], ROOT)
  writeFileSync(stampFile, stampOf())
}
