import type { H3Event } from '../../shared/types'
import { toArray } from '../../shared/values'
import { headerOf } from '../http/header-values'
import { Lifetime } from '../http/lifetime'
import { warn } from '../log'
import { applySetCookies, cookieNameOf, mergeSetCookies } from '../policy/cookies'
import { forwardedValue } from '../policy/origin'
import { parseUrl } from '../policy/url'
import { host } from '../registry'
import type { ReplyHeaders, Visitor } from '../types'
import { config } from '#partyline/config'

const MINUTE = 60_000

const TOO_LATE = 'after the response\'s headers had gone out, as with SSR streaming. '
  + 'Later calls of this request get it, but the browser does not. Make that call in route middleware or a plugin.'

/** The visitor of one request. */
export class RequestVisitor implements Visitor {
  private watched?: Lifetime
  /** Cookies that came too late for the browser. The calls that follow still get them. */
  private lateCookies: string[] = []

  /**
   * `page` is the request that the browser really made, when `event` is a call made while rendering it.
   * `known` are its headers, if they have been read already.
   */
  constructor(readonly event: H3Event, private page?: RequestVisitor, private known?: ReplyHeaders) {}

  get headers(): ReplyHeaders {
    return this.known ?? host.headersOf(this.event)
  }

  get originalCookie(): string | undefined {
    return headerOf((this.page ?? this).headers, 'cookie')
  }

  /** Ends when the visitor leaves before the answer is complete. */
  get lifetime(): Lifetime {
    this.watched ??= this.page?.lifetime ?? watch(this.event)
    return this.watched
  }

  address(): string | undefined {
    if (this.page) return this.page.address()
    const { trustProxy, addressHeader } = config
    return (trustProxy && forwardedValue(this.headers, 'x-forwarded-for', trustProxy))
      || (addressHeader && forwardedValue(this.headers, addressHeader, 1))
      || host.addressOf(this.event)
  }

  appOrigin(): string | undefined {
    if (this.page) return this.page.appOrigin()
    const { headers } = this
    const authority = forwardedValue(headers, 'x-forwarded-host', config.trustProxy)
      || (headerOf(headers, 'host') ?? headerOf(headers, ':authority'))
    // This needs no trust: no other site can make a visitor's browser send it.
    const isSecure = host.isSecure(this.event) || /^https/i.test(headerOf(headers, 'x-forwarded-proto') ?? '')
    return authority && parseUrl(`${isSecure ? 'https' : 'http'}://${authority}`)?.origin
  }

  cookie(): string | undefined {
    const sent = headerOf(this.headers, 'cookie')
    const lines = [...host.setCookiesOf(this.event), ...this.lateCookies]
    return lines.length ? applySetCookies(sent, lines) : sent
  }

  addCookies(given: string | string[] | undefined): void {
    const lines = toArray(given)
    if (!lines.length) return
    const wasInTime = host.replaceSetCookies(this.event, mergeSetCookies(host.setCookiesOf(this.event), lines))
    if (wasInTime) return

    this.lateCookies = mergeSetCookies(this.lateCookies, lines)
    warn('late cookie', `A call set the cookie "${cookieNameOf(lines[0]!).slice(0, 100)}" ${TOO_LATE}`, MINUTE)
  }

  waitUntil(work: Promise<unknown>): void {
    host.waitUntil((this.page ?? this).event, work.catch(() => {}))
  }
}

function watch(event: H3Event): Lifetime {
  const lifetime = new Lifetime()
  host.onLeave(event, reason => lifetime.end(reason))
  return lifetime
}

/** On the event itself. V8 keeps a `WeakMap`'s values, and with them the whole page, until a full collection. */
const VISITOR = Symbol('visitor')

/** The same for all the calls that one request makes. `page` is for a request that is made while rendering it. */
export function visitorOf(event: H3Event, page?: RequestVisitor): RequestVisitor {
  const noted = event as H3Event & { [VISITOR]?: RequestVisitor }
  if (page && page.event !== event) noted[VISITOR] = new RequestVisitor(event, page)
  noted[VISITOR] ??= new RequestVisitor(event)
  return noted[VISITOR]
}
