import { parseNames } from '../http/header-values'
import type { ReplyHeaders } from '../types'
import { hopByHopIn } from './headers'

/** What a browser adds to a request for the API's sake: for a video, its cache or an event stream. */
const TRANSFER_RE = /^(?:range|if-(?:range|none-match|modified-since)|last-event-id)$/

/** What a browser, or a platform before the app, adds for the app's sake. Only `forwardHeaders` passes these on. */
const AMBIENT_RE = /^(?:(?:cookie|origin|referer|user-agent|accept-language|priority|dnt|upgrade-insecure-requests|cdn-loop)$|:|sec-|cf-|cloudfront-|fly-|fastly-|x-(?:vercel|nf|amzn|goog-iap|goog-authenticated|ms-client-principal|ms-token|auth-request)-)/

/**
 * On the path route, the call's headers arrive mixed with the visitor's. Our client lists its own in `names`,
 * and a tag such as `<img>` has none. For any other client, all count that are not known to be the visitor's.
 */
export function pickCallHeaders(headers: ReplyHeaders, names: string | undefined): ReplyHeaders {
  const isFromTag = (headers['sec-fetch-dest'] ?? 'empty') !== 'empty'
  const listed = names !== undefined || isFromTag ? new Set(parseNames(names ?? 'accept')) : undefined
  const hopByHop = hopByHopIn(headers)
  const picked: ReplyHeaders = {}

  for (const name in headers) {
    const isOwn = listed
      ? listed.has(name) || TRANSFER_RE.test(name)
      // Basic credentials are the ones that a browser sends unasked, to get into the app.
      : !AMBIENT_RE.test(name) && !(name === 'authorization' && /^basic /i.test(String(headers[name])))
    if (isOwn && !hopByHop?.has(name)) picked[name] = headers[name]
  }
  return picked
}
