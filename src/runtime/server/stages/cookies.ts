import { toArray } from '../../shared/values'
import type { Endpoint } from '../endpoint/endpoint'
import { CookieLedger } from '../policy/cookie-ledger'
import { applySetCookies, cookieNameOf, parseCookies, stringifyCookies } from '../policy/cookies'
import type { Stage } from '../types'

function isShared({ config: { cookies } }: Endpoint, name: string): boolean {
  return cookies === true || (!!cookies && cookies.includes(name))
}

/** Sends the visitor's cookies, and those that the call set, as far as the endpoint shares them. */
export const sendCookies: Stage = (endpoint, next) => {
  if (!endpoint.config.cookies) return next

  return (call) => {
    const { visitor } = call.input
    const cookies = parseCookies(visitor?.cookie())
    const original = parseCookies(visitor?.originalCookie)
    for (const [name, value] of parseCookies(call.headers.cookie)) {
      // `useRequestHeaders` repeats what the page was asked with, and a login or a logout may have replaced that since.
      if (original.get(name) !== value) cookies.set(name, value)
    }

    const header = stringifyCookies([...cookies].filter(([name]) => isShared(endpoint, name)))
    if (header) call.headers.cookie = header
    else delete call.headers.cookie
    call.trace.personal = true
    call.trace.isSignedIn ||= !!header
    return next(call)
  }
}

/** Collects `Set-Cookie` from every hop, and sends those cookies with the hops that follow. */
export const collectCookies: Stage = (endpoint, next) => {
  if (!endpoint.config.cookies) return next
  const appPath = endpoint.appBaseUrl.replace(/(?<=.)\/$/, '')

  return async (call) => {
    const { trace } = call
    if (call.foreign) return next(call)

    if (trace.cookies) {
      call.headers.cookie = applySetCookies(call.headers.cookie, trace.cookies.lines)
      if (!call.headers.cookie) delete call.headers.cookie
    }
    const reply = await next(call)
    for (const line of toArray(reply.headers['set-cookie'])) {
      if (!isShared(endpoint, cookieNameOf(line))) continue
      trace.cookies ??= new CookieLedger(appPath)
      trace.cookies.add(line, call.path)
    }
    return reply
  }
}
