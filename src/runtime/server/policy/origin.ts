import { headerOf } from '../header-values'
import type { ReplyHeaders } from '../types'
import { parseUrl } from './url'

/** Each trusted proxy appends one value. What stands before those came from the visitor and proves nothing. */
export function forwardedValue(headers: ReplyHeaders, name: string, trustedHops: number): string | undefined {
  const values = trustedHops && headers[name] ? String(headers[name]).split(',') : []
  return values[Math.max(0, values.length - trustedHops)]?.trim()
}

/** The origin of the page that made a request, if that is not the app's own. It is `'null'` when the browser hides it. */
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
