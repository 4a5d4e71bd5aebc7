import { baseUrlHeader } from '../../shared/protocol'
import { hopByHopIn, isReserved } from '../policy/headers'
import type { Stage } from '../types'

/** These describe the request to the proxy route, or a page, and would be wrong for the call. */
const OWN_REQUEST_RE = /^(?:content-|if-|sec-fetch-|(?:accept|range|cache-control|pragma|last-event-id|priority|csrf-token|upgrade-insecure-requests)$|x-(?:http-)?method)/

/** Passes on the visitor's headers that the endpoint asks for. The call's own values win. */
export const forwardHeaders: Stage = ({ id, config }, next) => {
  const all = config.forwardHeaders === true
  const asked = [...Array.isArray(config.forwardHeaders) ? config.forwardHeaders : [], ...config.cookies ? ['origin', 'referer'] : []]
  const listed = asked.filter(name => !isReserved(name))
  const sendsAddress = all || asked.includes('x-forwarded-for')
  const personal = all || asked.some(name => name !== 'user-agent')
  if (!all && !asked.length) return next

  return (call) => {
    const { visitor } = call.input
    if (!visitor) return next(call)

    const hopByHop = hopByHopIn(visitor.headers)
    const names = all ? Object.keys(visitor.headers).filter(name => !isReserved(name) && !OWN_REQUEST_RE.test(name.replaceAll('_', '-')) && name !== baseUrlHeader(id) && name[0] !== ':') : listed
    for (const name of names) {
      const value = visitor.headers[name]
      if (value !== undefined && !hopByHop?.has(name)) call.headers[name] ??= String(value)
    }

    const address = sendsAddress && visitor.address()
    if (address) call.headers['x-forwarded-for'] = address
    call.trace.personal ||= personal
    return next(call)
  }
}
