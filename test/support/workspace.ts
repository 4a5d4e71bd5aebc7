import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { delimiter, dirname, join } from 'node:path'
import { buildModule, listFiles, ROOT, run } from './build'
import { NODE_24, TOOLS, WORKSPACE } from './hosts'
import { NPM_FLAGS, VERSIONS } from './versions'

const PLATFORM = `${process.platform}-${process.arch}`

/** Node's packages for Apple's processors have another name. */
export const NODE_PACKAGE = `node-${PLATFORM === 'darwin-arm64' ? 'bin-' : ''}${PLATFORM}`

/** Bun or Deno. The install scripts of their packages would only move the program from the one for this platform. */
export function runtimePath(name) {
  const scope = join(TOOLS, 'node_modules', { bun: '@oven', deno: '@deno' }[name])
  return listFiles(scope).find(file => file.endsWith(`/${name}`))
}

async function install(folder, dependencies, env) {
  const manifest = JSON.stringify({ private: true, type: 'module', dependencies })
  const stamp = join(folder, 'manifest.stamp')
  if (!process.env.NEWEST && existsSync(stamp) && readFileSync(stamp, 'utf8') === manifest + NPM_FLAGS) return

  rmSync(folder, { recursive: true, force: true })
  mkdirSync(folder, { recursive: true })
  writeFileSync(join(folder, 'package.json'), manifest)
  await run('npm', ['install', '--ignore-scripts', ...NPM_FLAGS], folder, env)
  writeFileSync(stamp, manifest + NPM_FLAGS)
}

/** The fixtures, with the built module in place of its source. */
function copyFixtures() {
  const module = join(WORKSPACE, 'node_modules/nuxt-partyline')
  for (const folder of [module, join(WORKSPACE, 'test')]) rmSync(folder, { recursive: true, force: true })
  for (const file of ['package.json', 'dist']) cpSync(join(ROOT, file), join(module, file), { recursive: true })

  for (const file of listFiles(join(ROOT, 'test/fixtures'), /^(?:\.|node_modules$|dist$)/)) {
    const copy = join(WORKSPACE, file.slice(ROOT.length))
    mkdirSync(dirname(copy), { recursive: true })
    writeFileSync(copy, readFileSync(file, 'latin1').replace('../../../src/module', 'nuxt-partyline'), 'latin1')
  }
  // Nuxt chooses its Nitro by what the app's own manifest names.
  const manifest = JSON.stringify({ private: true, type: 'module', dependencies: { nitro: VERSIONS.nitro3 } })
  const fixtures = join(WORKSPACE, 'test/fixtures')
  for (const name of readdirSync(fixtures)) writeFileSync(join(fixtures, name, 'package.json'), manifest)
}

/** Makes a workspace with Nuxt 4 on Nitro 3 outside the checkout, and installs the other runtimes. It is kept between runs. */
export async function prepareWorkspace() {
  const { dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
  // Exactly the checkout's, whose OpenTelemetry SDK would not serve a later API.
  const versionOf = name => JSON.parse(readFileSync(join(ROOT, 'node_modules', name, 'package.json'), 'utf8')).version
  const forFixtures = ['ioredis', 'nuxt-auth-utils', '@opentelemetry/api', 'openapi-typescript', 'typescript', 'graphql', '@graphql-codegen/typescript-operations']
    .map(name => [name, versionOf(name)])
  const packages = { ...dependencies, ...Object.fromEntries(forFixtures), nuxt: VERSIONS.nuxt4, nitro: VERSIONS.nitro3 }

  const nodes = { 'node-24': `npm:${NODE_PACKAGE}@24`, 'node-26': `npm:${NODE_PACKAGE}@26` }
  await install(TOOLS, { ...nodes, undici: VERSIONS.undici, bun: '1', deno: '2', miniflare: '5' })
  await Promise.all([install(WORKSPACE, packages, { PATH: dirname(NODE_24) + delimiter + process.env.PATH }), buildModule()])
  copyFixtures()
}
