import type { OperationFacts } from '../../openapi/description'
import { createRouter } from '../../openapi/routes'
import { ProxyError } from '../../shared/errors'
import { createKeyList } from '../policy/allow-keys'
import { NEGOTIATION_HEADERS } from '../policy/headers'
import { nameOf, toPairs } from '../policy/search'
import { pathInBase } from '../policy/url'
import type { Call, Stage } from '../types'

/** None of these changes what a key may see. */
const ALWAYS_ALLOWED = new Set([
  ...NEGOTIATION_HEADERS,
  // Which part of the reply is wanted.
  'range',
  'last-event-id',
  // On what condition.
  'if-match',
  'if-none-match',
  'if-modified-since',
  'if-unmodified-since',
  'if-range',
  // The option `cookies` decides about this one.
  'cookie',
])

const MAX_SHOWN_LENGTH = 100

/** Refuses a page's call that has a header or a query key beyond `allowHeaders` and `allowQuery`. */
export function createScreenStage(operations: OperationFacts[] = []): Stage {
  return ({ config: { allowHeaders, allowQuery } }, next) => {
    if (!allowHeaders && !allowQuery) return next
    const findOperations = createRouter(operations)

    function screen(call: Call): void {
      const declared = findOperations(call.method, pathInBase(call)).map(({ operation }) => operation)
      if (allowHeaders) screenHeaders(call, [...allowHeaders, ...declared.flatMap(({ headers = [] }) => headers)])
      if (allowQuery && call.search) screenQuery(call, [...allowQuery, ...declared.flatMap(({ keys = [] }) => keys)])
    }

    return (call) => {
      if (call.input.from !== 'nitro') screen(call)
      return next(call)
    }
  }
}

function screenHeaders({ headers }: Call, allowed: string[]): void {
  const unlisted = Object.keys(headers).find(name => !ALWAYS_ALLOWED.has(name) && !allowed.includes(name))
  if (unlisted) throw refuse('header', unlisted, 'allowHeaders')
}

function screenQuery(call: Call, patterns: string[]): void {
  const isListed = createKeyList(patterns)
  const keys = new Set(toPairs(call.search).filter(Boolean).map(nameOf))
  for (const key of keys) {
    if (!isListed(key)) throw refuse('query key', key, 'allowQuery')
  }
  // Some servers split at semicolons too, where `page=1;status=draft` would bring a second key.
  call.search = call.search.replaceAll(';', '%3B')
}

function refuse(kind: string, name: string, option: string): ProxyError {
  const shown = JSON.stringify(name.slice(0, MAX_SHOWN_LENGTH))
  return new ProxyError('NOT_ALLOWED', `The ${kind} ${shown} is not in \`${option}\`. Add it there if visitors may set it.`)
}
