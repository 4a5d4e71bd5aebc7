import { headerOf } from '../http/header-values'
import type { Call, ReplyHeaders } from '../types'
import { parseUrl } from './url'

/** Each trusted proxy appends one value. What stands before those came from the visitor and proves nothing. */
export function forwardedValue(headers: ReplyHeaders, name: string, trustedHops: number): string | undefined {
  const values = trustedHops && headers[name] ? String(headers[name]).split(',') : []
  return values[Math.max(0, values.length - trustedHops)]?.trim()
}

/**
 * The origin of the page that made a request, if that is not the app's own. It is `'null'` when the browser hides it.
 */
export function foreignOriginOf(headers: ReplyHeaders, trustedHops: number): string | undefined {
  // Browsers set this header and scripts cannot, so it holds whatever stands between them and the app.
  const site = headers['sec-fetch-site']
  if (site === 'same-origin' || site === 'none') return

  const source = headerOf(headers, 'origin') ?? headerOf(headers, 'referer')
  if (!site && !source) return

  const url = source ? parseUrl(source) : undefined
  const hosts = [headerOf(headers, 'host'), forwardedValue(headers, 'x-forwarded-host', trustedHops)]
  const isOwn = !site && url && hosts.some(host => host && parseUrl(`${url.protocol}//${host}`)?.host === url.host)
  return isOwn ? undefined : url?.origin ?? 'null'
}

/** Whose share of the turns and of the cache a call takes. The server's own calls count as one visitor's. */
export function visitorKeyOf({ input }: Call): string {
  const address = input.visitor?.address()
  return address ? networkOf(address) : ''
}

/** An IPv6 visitor has a whole /64 to choose addresses from. Some proxies append a port. */
export function networkOf(address: string): string {
  const v4 = /(?:^|:)(\d{1,3}(?:\.\d{1,3}){3})\]?(?::\d+)?$/.exec(address)?.[1]
  if (v4) return v4

  const bare = address.replace(/^\[|\].*|%.*/g, '')
  const [head = [], tail = []] = bare.split('::').map(half => half.split(':').filter(Boolean))
  const groups = [...head, ...Array.from({ length: 8 - head.length - tail.length }, () => '0'), ...tail]
  return groups.slice(0, 4).map(group => Number.parseInt(group, 16)).join(':')
}
