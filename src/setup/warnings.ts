import { useLogger } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import { hasSecrets } from '../options/resolve'
import type { ResolvedOptions } from '../options/resolve'
import type { EndpointConfig } from '../runtime/server/endpoint/config'

/** Points out configurations that build, but may not do what their owner expects. */
export function addWarnings(nuxt: Nuxt, { endpoints }: ResolvedOptions): void {
  if (nuxt.options._prepare) return
  if (!endpoints.length) useLogger('nuxt-partyline').warn('There is no endpoint. Name your APIs under `apiParty.endpoints` in `nuxt.config`.')

  const warnAbout = (concerned: EndpointConfig[], message: (ids: string) => string): void => {
    if (concerned.length) useLogger('nuxt-partyline').warn(message(concerned.map(({ id }) => `"${id}"`).join(', ')))
  }

  nuxt.hook('nitro:init', (nitro) => {
    if (nitro.options.static) {
      warnAbout(endpoints.filter(({ client }) => client !== 'always'), ids =>
        `A static site has no proxy route. What pages fetch from ${ids} while they are generated is kept in their payloads; any other call needs \`client\` or a server.`)
    }
    else {
      warnAbout(endpoints.filter(endpoint => hasSecrets(endpoint) && !endpoint.allow && !endpoint.exposeSecrets), ids =>
        `Any visitor can make any call with the secrets of ${ids}. List the calls that your pages need in \`allow\`, such as \`allow: ['GET posts/**']\`.`)
    }
  })
}
