import { addServerHandler, addServerImports, addServerPlugin, addServerTemplate, extendRouteRules, useNitro } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import { dirname } from 'pathe'
import { namesOf } from '../options/names'
import type { ResolvedOptions } from '../options/resolve'
import type { EndpointConfig } from '../runtime/server/endpoint/config'
import { SERVER_EXPORTS } from '../templates/bindings'
import type { RuntimePath } from '../templates/bindings'
import { allowRulesOf } from '../templates/openapi'
import { serverConfigModule, validatorsModuleOf } from '../templates/server-config'
import { hasCsurf } from './csurf'
import { hasDevToolsTab } from './devtools'
import { toAliases } from './files'
import type { Entries } from './files'
import type { Schemas } from './schemas'
import { watchScopeUse } from './scope'

export function setUpServer(nuxt: Nuxt, options: ResolvedOptions, schemas: Schemas, entries: Entries, runtime: RuntimePath): void {
  const { route, endpoints, trustProxy, allowedOrigins } = options
  const from = entries['']!

  // The wildcard would do alone, but the router finds a fixed route several times faster.
  for (const rest of [...endpoints.map(({ id }) => id), '**']) addServerHandler({ route: `${route}/${rest}`, handler: runtime('server/nitro/route') })
  addServerImports([...endpoints.map(({ id }) => namesOf(id).client), ...Object.values(SERVER_EXPORTS).flat()].map(name => ({ name, from })))
  // A catch-all rule would cache by URL alone, and give one visitor's reply to the next.
  extendRouteRules(`${route}/**`, { cache: false, isr: false, prerender: false }, { override: true })
  if (hasCsurf(nuxt)) addServerPlugin(runtime('csurf/plugin'))

  const withSchemaRules = (endpoint: EndpointConfig): EndpointConfig =>
    options.schemas.get(endpoint.id)?.bindsPages ? { ...endpoint, allow: allowRulesOf(schemas.get(endpoint.id)!.operations) } : endpoint
  const validated = [...options.schemas].filter(([, { validate }]) => validate).map(([id]) => id)
  for (const id of validated) addServerTemplate({ filename: validatorsModuleOf(id), getContents: () => schemas.get(id)!.validators! })

  const needsScope = watchScopeUse()
  addServerTemplate({
    filename: '#partyline/config',
    getContents() {
      const { node, preset, serveStatic } = useNitro().options
      const ephemeral = /^cloudflare|edge/.test(preset)
      const hasSockets = node && !ephemeral && !/^(?:deno|bun|stormkit|winterjs)/.test(preset)
      return serverConfigModule(
        { route, endpoints: endpoints.map(withSchemaRules), trustProxy, allowedOrigins, scoped: nuxt.options.ssr && needsScope(), servesStatic: !!serveStatic, ephemeral },
        { dispatcher: hasSockets && options.dispatcher === 'auto' ? 'pool' : 'fetch', validated, watched: hasDevToolsTab(nuxt, options) },
        runtime,
      )
    },
  })

  nuxt.hook('nitro:config', (config) => {
    Object.assign(config.alias ??= {}, toAliases(entries))
    // First, so that it can tell when another plugin wraps the app's handler.
    ;(config.plugins ??= []).unshift(runtime('server/nitro/plugin'))
    // These files import virtual modules, so Node cannot load them as they are.
    ;((config.externals ??= {}).inline ??= []).push(runtime(''), dirname(from))
  })
}
