import { useLogger } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import { hasSecrets } from '../options/consistency'
import type { ResolvedOptions } from '../options/resolve'
import type { EndpointConfig } from '../runtime/server/endpoint/config'
import { see } from '../runtime/shared/manual'

const STRAY_KEY_RE = /^(?:nuxt-?)?(?:party-?line|api[-_]?party)$/i

/** A parameter as a router spells it, or a whole URL. */
const LITERAL_RULE_RE = /(?:^|[\s/])(?::\w|https?:\/\/)/

/** Points out configurations that build, but may not do what their owner expects. */
export function addWarnings(nuxt: Nuxt, { endpoints }: ResolvedOptions): void {
  const strayKey = Object.keys(nuxt.options).find(key => key !== 'apiParty' && STRAY_KEY_RE.test(key))
  if (strayKey) warnOfStrayKey(strayKey)
  if (nuxt.options._prepare) return
  if (!endpoints.length && !strayKey) warnOfNoEndpoint()
  warnOfSchemaAsPath(endpoints)
  warnOfLiteralRules(endpoints)

  nuxt.hook('nitro:init', (nitro) => {
    if (nitro.options.static) warnOfMissingProxy(endpoints)
    else warnOfOpenSecrets(endpoints)
  })
}

function warnOfStrayKey(key: string): void {
  warn(`\`${key}\` in \`nuxt.config\` is not read. This module's key is \`apiParty\`.`, 'guide/first-call.md')
}

function warnOfNoEndpoint(): void {
  warn('There is no endpoint. Name your APIs under `apiParty.endpoints` in `nuxt.config`.', 'guide/first-call.md')
}

function warnOfSchemaAsPath(endpoints: EndpointConfig[]): void {
  const unclear = endpoints.filter(({ allow }) => allow?.includes('schema'))
  if (!unclear.length) return
  const problem = `${idsOf(unclear)} has no \`schema\`, so 'schema' in \`allow\` is a path.`
  warn(`${problem} Set \`schema\`, or write '/schema'.`, 'reference/security.md#allow')
}

function warnOfLiteralRules(endpoints: EndpointConfig[]): void {
  const remedy = 'Write the path below `url`, with `{id}` or `*` for a value.'
  for (const { id, allow = [] } of endpoints) {
    const literal = allow.find(rule => LITERAL_RULE_RE.test(rule))
    if (literal) warn(`The rule '${literal}' of "${id}" is taken literally. ${remedy}`, 'reference/security.md#allow')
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
    const problem = `${idsOf(unguarded)} looks like a GraphQL API, where a rule of \`allow\` admits any query.`
    warn(`${problem} Name your documents in \`graphql\`.`, 'guide/graphql.md')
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
