import { isAbsolute, join, resolve } from 'node:path'
import { rollup } from 'rollup'
import type { GetModuleInfo, Plugin } from 'rollup'
import { FEATURES } from '../src/setup/features'
import { GATEWAY_CHUNK } from '../src/setup/runtime'
import { APP_EXPORTS, MOCK_EXPORTS, SERVER_EXPORTS } from '../src/templates/bindings'

// The entries are all that the module and its generated files name through `Runtime.app` and `Runtime.server`.

const FILLS = ['openapi/fill', 'graphql/fill']

const APP_ENTRIES = [
  ...Object.keys(APP_EXPORTS),
  ...FILLS,
  ...['client', 'data', 'call/link', 'call/transports/direct', 'call/transports/path'].map(name => `composables/${name}`),
  'csurf/sign',
  'shared/reads',
]

const APP_PLUGINS = ['composables/call/plugin.server', 'composables/call/payload/plugin.client']

const SERVER_ENTRIES = [
  ...Object.keys({ ...SERVER_EXPORTS, ...MOCK_EXPORTS }),
  ...FILLS,
  ...FEATURES.map(name => `server/stages/${name}`),
  ...['nitro2', 'nitro3'].flatMap(host => ['host', 'plugin', 'route', 'csurf', 'devtools'].map(name => `server/hosts/${host}/${name}`)),
  ...['callers/client', 'dispatchers/pool', 'dispatchers/fetch', 'mocks/mocks', 'watchers/open-telemetry'].map(name => `server/${name}`),
  'devtools/server/recorder',
]

/** What only the app's own bundler can resolve. */
const OF_THE_APP_RE = /^(?:#|h3$|nitro|@opentelemetry\/)/

/** Node loads the gateway as it is, so no bundler fills these in. */
const FLAGS: Record<string, boolean> = { dev: true, server: true, client: false, prerender: false }

const fillInFlags: Plugin = {
  name: 'flags',
  transform: code => code.replace(/import\.meta\.(dev|server|client|prerender)\b/g, (_match, flag: string) => String(FLAGS[flag])),
}

/** Adds `dev/` to the built runtime. */
export async function bundleForDev(runtime: string): Promise<void> {
  const pathOf = (name: string): string => resolve(runtime, `${name}.js`)
  const inputOf = (names: string[]): Record<string, string> => Object.fromEntries(names.map(name => [name, pathOf(name)]))
  // Even a file that only passes names on costs Vite ten milliseconds, so the app's side has them all in one.
  const index: Plugin = {
    name: 'index',
    resolveId: id => id === pathOf('index') ? id : undefined,
    load: id => id === pathOf('index') ? APP_ENTRIES.map(name => `export * from './${name}.js'`).join('\n') : undefined,
  }
  const isPlugin = (id: string): boolean => APP_PLUGINS.map(pathOf).includes(id)

  await bundle(join(runtime, 'dev/app'), inputOf(['index', ...APP_PLUGINS]), index, id => isPlugin(id) ? undefined : 'partyline-app')
  await bundle(join(runtime, 'dev/server'), inputOf(SERVER_ENTRIES), fillInFlags, (id, infoOf) => needsApp(id, infoOf) ? undefined : GATEWAY_CHUNK)
}

async function bundle(
  dir: string,
  input: Record<string, string>,
  plugin: Plugin,
  chunkOf: (id: string, infoOf: GetModuleInfo) => string | undefined,
): Promise<void> {
  const external = (id: string): boolean => !id.startsWith('.') && !isAbsolute(id)
  const build = await rollup({ input, external, preserveEntrySignatures: 'strict', plugins: [plugin] })
  await build.write({
    dir,
    manualChunks: (id, { getModuleInfo }) => chunkOf(id, getModuleInfo),
    chunkFileNames: '[name].js',
    minifyInternalExports: false,
    hoistTransitiveImports: false,
  })
}

function needsApp(id: string, infoOf: GetModuleInfo): boolean {
  const reached = new Set([id])
  for (const file of reached) infoOf(file)?.importedIds.forEach(imported => reached.add(imported))
  return [...reached].some(file => OF_THE_APP_RE.test(file))
}
