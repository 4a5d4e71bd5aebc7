import { addServerHandler, addServerImports, addServerPlugin, addServerTemplate, extendRouteRules } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import { dirname } from 'pathe'
import { namesOf } from '../options/names'
import type { ResolvedOptions } from '../options/resolve'
import type { RuntimePath } from '../templates/bindings'
import { serverConfigModule } from '../templates/server-config'
import { toAliases } from './files'
import type { Entries } from './files'

export function setUpServer(nuxt: Nuxt, options: ResolvedOptions, entries: Entries, runtime: RuntimePath): void {
  const { route, endpoints, trustProxy, allowedOrigins } = options
  const from = entries['']!

  addServerHandler({ route: `${route}/**`, handler: runtime('server/nitro/route') })
  addServerPlugin(runtime('server/nitro/plugin'))
  addServerImports(endpoints.map(({ id }) => ({ name: namesOf(id).client, from })))
  // A catch-all rule would cache by URL alone, and give one visitor's reply to the next.
  extendRouteRules(`${route}/**`, { cache: false, isr: false, prerender: false }, { override: true })

  let hasSockets = true
  nuxt.hook('nitro:init', (nitro) => {
    hasSockets = nitro.options.node && !/^(?:cloudflare|deno|bun|stormkit|winterjs)|edge/.test(nitro.options.preset)
  })
  addServerTemplate({
    filename: '#partyline/config',
    getContents: () => serverConfigModule(
      { route, endpoints, trustProxy, allowedOrigins, ssr: nuxt.options.ssr },
      hasSockets && options.dispatcher === 'auto' ? 'pool' : 'fetch',
      runtime,
    ),
  })

  nuxt.hook('nitro:config', (config) => {
    Object.assign(config.alias ??= {}, toAliases(entries))
    // These files import virtual modules, so Node cannot load them as they are.
    ;((config.externals ??= {}).inline ??= []).push(runtime(''), dirname(from))
  })
}
