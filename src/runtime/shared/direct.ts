import type { EncodedCall } from './call'
import { joinPath } from './path'
import { appendQuery } from './query'
import type { DirectEndpoint } from './types'

const nameOf = (pair: string): string => [...new URLSearchParams(pair).keys()][0]?.toLowerCase() ?? ''
const pairsOf = (search: string): string[] => search.split('&').filter(Boolean)
const hasNameOf = (pair: string, pairs: string[]): boolean => pairs.map(nameOf).includes(nameOf(pair))

/** The API's own URL for a call that skips the proxy. */
export function toDirectUrl(settings: DirectEndpoint, call: EncodedCall): string {
  const [path = '', search = ''] = appendQuery(call.path.replace(/#.*/s, ''), call.query).split(/\?(.*)/s)
  const configured = pairsOf(settings.query)
  const isAllowed = (pair: string): boolean =>
    settings.overridable.includes(nameOf(pair)) || !hasNameOf(pair, configured)
  const own = pairsOf(search).filter(isAllowed)
  const query = [...own, ...configured.filter(pair => !hasNameOf(pair, own))].join('&')

  return appendQuery(joinPath(settings.url, path), query)
}
