import type { EncodedCall } from './call'
import { joinPath } from './path'
import { appendQuery } from './query'
import type { DirectEndpoint } from './types'

const nameOf = (pair: string): string => [...new URLSearchParams(pair).keys()][0]?.toLowerCase() ?? ''
const pairsOf = (search: string): string[] => search.split('&').filter(Boolean)

/** The API's own URL for a call that skips the proxy. */
export function toDirectUrl(settings: DirectEndpoint, call: EncodedCall): string {
  const [path = '', search = ''] = appendQuery(call.path.replace(/#.*/s, ''), call.query).split(/\?(.*)/s)
  const configured = pairsOf(settings.query)
  const own = pairsOf(search).filter(pair => settings.overridable.includes(nameOf(pair)) || !configured.map(nameOf).includes(nameOf(pair)))
  const query = [...own, ...configured.filter(pair => !own.map(nameOf).includes(nameOf(pair)))].join('&')

  return appendQuery(joinPath(settings.url, path), query)
}
