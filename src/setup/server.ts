import { addServerHandler, addServerImports, addServerPlugin, addServerTemplate, extendRouteRules, useNitro } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import { dirname, join } from 'pathe'
import { namesOf } from '../options/names'
import type { ResolvedOptions } from '../options/resolve'
import { DEV_MOUNT, keepsTokens } from '../runtime/server/endpoint/config'
import type { EndpointConfig } from '../runtime/server/endpoint/config'
import { MOCK_EXPORTS, SERVER_EXPORTS } from '../templates/bindings'
import type { Described, RuntimePath } from '../templates/bindings'
import { allowRulesOf, factsOf } from '../templates/openapi'
import { serverConfigModule, validatorsModuleOf } from '../templates/server-config'
import { hasCsurf } from './csurf'
import { chooseFeatures } from './features'
import { toAliases } from './files'
import type { Entries } from './files'
import { hostOf, traitsOf } from './host'
import { mockDirsOf } from './mocks'
import type { Runtime } from './runtime'
import { bundleUndici } from './undici'
import { chooseWatchers } from './watchers'

/** What the build has found beyond the options. */
interface Findings extends Described {
  /** The ids of the endpoints whose mocks go into the server. */
  mocked: string[]
}

export function setUpServer(
  nuxt: Nuxt,
  options: ResolvedOptions,
  findings: Findings,
  entries: Entries,
  runtime: Runtime,
): void {
  const host = hostOf(nuxt)
  const hostFile = (name: string): string => runtime.server(`server/hosts/${host}/${name}`)
  const from = entries['']!
  const commonNames = Object.values({ ...SERVER_EXPORTS, ...MOCK_EXPORTS }).flat()
  const names = [...options.endpoints.map(({ id }) => namesOf(id).client), ...commonNames]

  addRoutes(options, hostFile('route'))
  addServerImports(names.map(name => ({ name, from })))
  addVirtualModules(nuxt, options, findings, runtime.server)
  if (host === 'nitro2' && !nuxt.options.dev) bundleUndici(nuxt, runtime.file('server/dispatchers/undici'))
  if (hasCsurf(nuxt)) addServerPlugin(hostFile('csurf'))
  if (nuxt.options.dev && options.endpoints.some(keepsTokens)) keepTokensOnDisk(nuxt)

  nuxt.hook('nitro:config', (config) => {
    config.alias = { ...config.alias, ...toAliases(entries) }
    // First, so that the app's own plugins can render a page or make a call.
    config.plugins = [hostFile('plugin'), ...config.plugins ?? []]
    // These files import virtual modules, so Node cannot load them as they are. Nitro 3 goes by `build.transpile`.
    if (host === 'nitro3') return
    config.externals ??= {}
    config.externals.inline = [...config.externals.inline ?? [], runtime.folder, dirname(from), ...mockDirsOf(nuxt)]
  })
}

/** So that a restart in dev signs nobody out. */
function keepTokensOnDisk(nuxt: Nuxt): void {
  nuxt.hook('nitro:config', (config) => {
    const base = join(nuxt.options.rootDir, '.data', DEV_MOUNT)
    config.devStorage = { [DEV_MOUNT]: { driver: 'fs-lite', base }, ...config.devStorage }
  })
}

function addRoutes({ route, endpoints }: ResolvedOptions, handler: string): void {
  // The wildcard would do alone, but the router finds a fixed route several times faster.
  for (const rest of [...endpoints.map(({ id }) => id), '**']) addServerHandler({ route: `${route}/${rest}`, handler })
  // A catch-all rule would cache by URL alone, and give one visitor's reply to the next.
  extendRouteRules(`${route}/**`, { cache: false, isr: false, prerender: false }, { override: true })
}

function addVirtualModules(nuxt: Nuxt, options: ResolvedOptions, findings: Findings, runtime: RuntimePath): void {
  const { schemas, mocked } = findings
  const features = chooseFeatures(options)
  const watchers = chooseWatchers(nuxt, options)
  const validated = [...options.schemas].filter(([, { validate }]) => validate).map(([id]) => id)
  for (const id of validated) {
    addServerTemplate({ filename: validatorsModuleOf(id), getContents: () => schemas.get(id)!.validators! })
  }

  function withSchemaRules(endpoint: EndpointConfig): EndpointConfig {
    if (!options.schemas.get(endpoint.id)?.listedIn.includes('allow')) return endpoint
    return { ...endpoint, allow: [...endpoint.allow!, ...allowRulesOf(schemas.get(endpoint.id)!.operations)] }
  }

  function getContents(): string {
    const { route, trustProxy, allowedOrigins, ssrMiddleware } = options
    const { ephemeral, addressHeader, hasNodeSockets } = traitsOf(useNitro().options)
    const endpoints = options.endpoints.map(withSchemaRules)
    const described = [...schemas].map(([id, { operations }]) => {
      const { listedIn, validate } = options.schemas.get(id)!
      return { id, operations: factsOf(operations, listedIn), validation: validate }
    })
    const dispatcher = hasNodeSockets && options.dispatcher === 'auto' ? 'pool' : 'fetch'
    const { runtimeBaseURL } = nuxt.options.experimental as { runtimeBaseURL?: boolean }
    const ofNuxt = { scoped: nuxt.options.ssr, runtimeBaseUrl: !!runtimeBaseURL }

    return serverConfigModule(
      { route, endpoints, trustProxy, allowedOrigins, ssrMiddleware, ephemeral, addressHeader, ...ofNuxt },
      { host: hostOf(nuxt), dispatcher, schemas: described, operations: findings.operations, features, watchers, mocked },
      runtime,
    )
  }
  addServerTemplate({ filename: '#partyline/config', getContents })
}
