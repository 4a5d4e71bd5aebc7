import { baseUrlHeader } from '../../shared/protocol'
import { hopByHopIn, isReserved, prefixPattern, TRACE_HEADERS } from '../policy/headers'
import type { Stage } from '../types'

/** These describe the request to the proxy route, or a page, and would be wrong for the call. */
const OWN_REQUEST_HEADERS = new Set([
  // What it may be answered with.
  'accept',
  'range',
  'cache-control',
  'pragma',
  'last-event-id',
  // How the browser wants it served.
  'priority',
  'upgrade-insecure-requests',
  // Its proof to the app.
  'csrf-token',
])

const OWN_REQUEST_PREFIX_RE = prefixPattern([
  // Its body, its conditions and its context.
  'content-',
  'if-',
  'sec-fetch-',
  // Its method.
  'x-method',
  'x-http-method',
])

/** Passes on the visitor's headers that the endpoint asks for. The call's own values win. */
export const forwardHeaders: Stage = ({ id, config }, next) => {
  const all = config.forwardHeaders === true
  const named = Array.isArray(config.forwardHeaders) ? config.forwardHeaders : []
  const asked = config.cookies ? [...named, 'origin', 'referer'] : named
  const listed = asked.filter(name => !isReserved(name))
  const sendsAddress = all || asked.includes('x-forwarded-for')
  const impersonal = ['user-agent', ...TRACE_HEADERS, ...config.cache?.ignoreHeaders ?? []]
  const personal = all || asked.some(name => !impersonal.includes(name))
  if (!all && !asked.length) return next

  function isForwardable(name: string): boolean {
    const isPseudoHeader = name[0] === ':'
    return !isReserved(name) && !describesOwnRequest(name) && name !== baseUrlHeader(id) && !isPseudoHeader
  }

  return (call) => {
    const { visitor } = call.input
    if (!visitor) return next(call)

    const { headers } = visitor
    const hopByHop = hopByHopIn(headers)
    const names = all ? Object.keys(headers).filter(isForwardable) : listed
    for (const name of names) {
      const value = headers[name]
      if (value !== undefined && !hopByHop?.has(name)) call.headers[name] ??= String(value)
    }

    const address = sendsAddress && visitor.address()
    if (address) call.headers['x-forwarded-for'] = address
    call.trace.personal ||= personal
    call.trace.isSignedIn ||= !!headers.authorization && names.includes('authorization')
    return next(call)
  }
}

function describesOwnRequest(header: string): boolean {
  const name = header.replaceAll('_', '-')
  return OWN_REQUEST_HEADERS.has(name) || OWN_REQUEST_PREFIX_RE.test(name)
}
