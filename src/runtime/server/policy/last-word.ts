import { parseMembers, parseNames } from '../http/header-values'
import type { ReplyHeaders } from '../types'
import { instructsCdn, toPrivate } from './headers'

/** The headers of the response that is about to leave. */
export interface FinalHeaders {
  get: (name: string) => string | null
  set: (name: string, value: string) => void
  delete: (name: string) => void
  keys: () => Iterable<string>
}

/**
 * Route rules, middleware and hooks set headers for a whole app, with its own pages in mind. Whatever they have set,
 * what the proxy promises of a reply still holds after this. `own` are the headers that the proxy gave it.
 */
export function haveLastWord(final: FinalHeaders, own: ReplyHeaders): void {
  if (own['content-security-policy']) keepSandbox(final)
  if (own['x-content-type-options']) final.set('x-content-type-options', 'nosniff')
  if (own.vary) keepVary(final, own.vary)
  if (isPrivate(own['cache-control'])) keepPrivate(final, own)
}

/** A browser enforces each policy in the list (CSP 3, 8.1). */
function keepSandbox(final: FinalHeaders): void {
  const policies = final.get('content-security-policy')
  if (parseNames(policies ?? '').includes('sandbox')) return
  final.set('content-security-policy', policies ? `${policies}, sandbox` : 'sandbox')
}

function keepVary(final: FinalHeaders, own: string | string[]): void {
  const given = [...parseMembers(final.get('vary') ?? ''), ...parseMembers(own)]
  const names = new Map(given.map(name => [name.toLowerCase(), name]))
  // Some caches know the star only when it stands alone.
  final.set('vary', names.has('*') ? '*' : [...names.values()].join(', '))
}

function keepPrivate(final: FinalHeaders, own: ReplyHeaders): void {
  const present = final.get('cache-control') ?? ''
  const forbidsStoring = (header: ReplyHeaders[string]): boolean => parseNames(header).includes('no-store')
  if (forbidsStoring(own['cache-control']) && !forbidsStoring(present)) final.set('cache-control', String(own['cache-control']))
  else if (!isPrivate(present)) final.set('cache-control', toPrivate(present))

  for (const name of [...final.keys()]) {
    if (instructsCdn(name) && !own[name]) final.delete(name)
  }
}

function isPrivate(cacheControl: ReplyHeaders[string]): boolean {
  return parseMembers(cacheControl).some(directive => /^(?:private|no-store)$/i.test(directive))
}
