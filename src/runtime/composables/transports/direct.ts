import { chooseType } from '../../shared/body'
import { withType } from '../../shared/call'
import { joinPath } from '../../shared/path'
import { appendQuery } from '../../shared/query'
import type { DirectEndpoint } from '../../shared/types'
import type { Transport } from '../endpoint'

const nameOf = (pair: string): string => [...new URLSearchParams(pair).keys()][0]?.toLowerCase() ?? ''
const pairsOf = (search: string): string[] => search.split('&').filter(Boolean)

export const directTransport: Transport = (call, { id }, app) => {
  const settings = (app.$config.public.apiParty as Record<string, DirectEndpoint>)[id]!
  if (!settings.url) throw new Error(`The endpoint "${id}" has no URL. The server log names the variable to set.`)

  const { 'content-type': configuredType, ...others } = settings.headers
  const headers = withType({ ...call.headers }, call.body instanceof FormData ? undefined : chooseType(call.type, configuredType))
  for (const [name, value] of Object.entries(others)) {
    if (!(name in headers && settings.overridable.includes(name))) headers[name] = value
  }

  const [path = '', search = ''] = appendQuery(call.path.replace(/#.*/s, ''), call.query).split(/\?(.*)/s)
  const configured = pairsOf(settings.query)
  const own = pairsOf(search).filter(pair => settings.overridable.includes(nameOf(pair)) || !configured.map(nameOf).includes(nameOf(pair)))
  const query = [...own, ...configured.filter(pair => !own.map(nameOf).includes(nameOf(pair)))].join('&')

  return [appendQuery(joinPath(settings.url, path), query), { method: call.method, headers, body: call.body }]
}
