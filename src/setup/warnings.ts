import { useLogger } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import { hasSecrets } from '../options/resolve'
import type { ResolvedOptions } from '../options/resolve'
import type { EndpointConfig } from '../runtime/server/endpoint/config'
import { see } from '../runtime/shared/manual'

const STRAY_KEY_RE = /^(?:nuxt-?)?(?:party-?line|api[-_]?party)$/i

/** Points out configurations that build, but may not do what their owner expects. */
export function addWarnings(nuxt: Nuxt, { endpoints }: ResolvedOptions): void {
  const strayKey = Object.keys(nuxt.options).find(key => key !== 'apiParty' && STRAY_KEY_RE.test(key))
  if (strayKey) warn(`\`${strayKey}\` in \`nuxt.config\` is not read. This module's key is \`apiParty\`.`, 'guide/first-call.md')
  if (nuxt.options._prepare) return
  if (!endpoints.length && !strayKey) warn('There is no endpoint. Name your APIs under `apiParty.endpoints` in `nuxt.config`.', 'guide/first-call.md')
  warnOfSchemaAsPath(endpoints)
  warnOfLiteralRules(endpoints)

  nuxt.hook('nitro:init', (nitro) => {
    if (nitro.options.static) warnOfMissingProxy(endpoints)
    else warnOfOpenSecrets(endpoints)
  })
}

function warnOfSchemaAsPath(endpoints: EndpointConfig[]): void {
  const unclear = endpoints.filter(({ allow }) => allow?.includes('schema'))
  if (!unclear.length) return
  warn(`${idsOf(unclear)} has no \`schema\`, so 'schema' in \`allow\` is a path. Set \`schema\`, or write '/schema'.`, 'reference/security.md#allow')
}

function warnOfLiteralRules(endpoints: EndpointConfig[]): void {
  for (const { id, allow = [] } of endpoints) {
    const literal = allow.find(rule => /(?:^|[\s/])(?::\w|https?:\/\/)/.test(rule))
    if (literal) warn(`The rule '${literal}' of "${id}" is taken literally. Write the path below \`url\`, with \`{id}\` or \`*\` for a value.`, 'reference/security.md#allow')
  }
}

function warnOfMissingProxy(endpoints: EndpointConfig[]): void {
  const proxied = endpoints.filter(({ client }) => client !== 'always')
  if (!proxied.length) return
  const whatWorks = `What pages fetch from ${idsOf(proxied)} while they are generated is kept in their payloads`
  warn(`A static site has no proxy route. ${whatWorks}; any other call needs \`client\` or a server.`, 'reference/hosts.md#static-sites')
}

function warnOfOpenSecrets(endpoints: EndpointConfig[]): void {
  const privileged = endpoints.filter(endpoint => (hasSecrets(endpoint) || endpoint.tls.cert) && !endpoint.exposeSecrets && !endpoint.graphql)
  const unguarded = privileged.filter(({ url, allow }) => allow?.length && [url, ...allow].some(text => /graphql/i.test(text)))
  if (unguarded.length) {
    warn(`${idsOf(unguarded)} looks like a GraphQL API, where a rule of \`allow\` admits any query. Name your documents in \`graphql\`.`, 'guide/graphql.md')
  }

  const open = privileged.filter(({ allow }) => !allow)
  if (!open.length) return
  const remedy = 'List the calls that your pages need in `allow`, such as `allow: [\'GET posts/**\']`.'
  warn(`Any visitor can make any call with the secrets of ${idsOf(open)}. ${remedy}`, 'reference/security.md')
}

function idsOf(endpoints: EndpointConfig[]): string {
  return endpoints.map(({ id }) => `"${id}"`).join(', ')
}

function warn(message: string, page: string): void {
  useLogger('nuxt-partyline').warn(`${message} ${see(page)}`)
}
