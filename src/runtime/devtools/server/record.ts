import { randomUUID } from 'node:crypto'
import { headerOf, isByteStream, toText } from '../../server/bytes'
import { urlOf } from '../../server/policy/links'
import { nameOf } from '../../server/policy/search'
import { LOCAL_ORIGIN } from '../../server/policy/url'
import type { Call, CallInput, Reply, ReplyHeaders, Trace } from '../../server/types'
import { ProxyError } from '../../shared/errors'
import { ERROR_HEADER, HOOKED_HEADER } from '../../shared/protocol'
import type { AttemptView, Pair } from '../views'
import { bodyFields, headerFields, queryFields } from './fields'
import { Sample, SAMPLE_SIZE } from './sample'
import { Secrets } from './secrets'

export interface Message {
  headers: ReplyHeaders
  body: Sample
}

/** All that is known of one call, with its secrets in clear. It leaves the server only through `present.ts`. */
export class CallRecord {
  readonly id = randomUUID()
  readonly time = Date.now()
  readonly from: CallInput['from']
  readonly secrets = new Secrets()
  readonly attempts: AttemptView[] = []
  method: string
  url: string
  trace?: Trace
  request?: Message
  reply?: Message
  status?: number
  failure?: string
  answered?: number
  ended?: number
  revision = 0

  private began = performance.now()
  /** The fields that the caller gave, until they are compared with those that are sent. */
  private given = new Set<string>()

  constructor(readonly endpoint: string, { from, method = 'GET', path, visitor }: CallInput, private onChange: () => void) {
    this.from = from
    this.method = typeof method === 'string' ? method.slice(0, 32) : ''
    this.url = typeof path === 'string' ? path.slice(0, 2000) : ''
    if (from !== 'nitro') this.secrets.addNames(headerOf(visitor?.headers ?? {}, HOOKED_HEADER)?.split(',').map(nameOf) ?? [])
    this.changed()
  }

  admit(call: Call): void {
    const visitors = headerFields(call.input.visitor?.headers ?? {})
    this.trace = call.trace
    this.given = new Set([...fieldsOf(call), ...visitors].map(identify))
    this.see(call)
  }

  /** The secrets are in, and the hooks have run. */
  prepare(call: Call): void {
    this.secrets.addNames(fieldsOf(call).filter(field => !this.given.has(identify(field))).map(([name]) => name))
    this.see(call)
  }

  async attempt(call: Call, send: (call: Call) => Promise<Reply>): Promise<Reply> {
    const attempt: AttemptView = { method: call.method, url: shortUrlOf(call), start: this.now(), background: call.trace !== this.trace }
    this.attempts.push(attempt)
    try {
      const reply = await send({ ...call, body: this.see(call) })
      this.secrets.learn(headerFields(reply.headers))
      attempt.result = String(reply.status)
      return reply
    }
    catch (error) {
      attempt.result = describeFailure(error)
      throw error
    }
    finally {
      attempt.end = this.now()
      this.changed()
    }
  }

  /** Returns the reply that must be passed on in its place. */
  answer(reply: Reply): Reply {
    this.answered = this.now()
    this.status = reply.status
    this.failure = headerOf(reply.headers, ERROR_HEADER)
    this.reply = { headers: { ...reply.headers }, body: new Sample() }
    this.changed()

    const body = this.reply.body.take(reply.body, () => this.changed(), error => this.end(error))
    const cancel = (): void => {
      reply.cancel?.()
      this.end()
    }
    return { ...reply, body, cancel: reply.cancel && cancel }
  }

  end(error?: unknown): void {
    if (this.ended !== undefined) return
    this.ended = this.now()
    if (error) this.failure = describeFailure(error)
    this.given.clear()
    this.changed()

    // A login's reply holds the token that later calls will send.
    const { headers, body } = this.reply ?? {}
    void body?.read(headers!).then(({ text = '' }) => this.secrets.learn(bodyFields(text, typeOf(headers!))))
  }

  /** Takes `call` as the request so far, and returns the body to send with it. */
  private see(call: Call): Call['body'] {
    this.method = call.method
    this.url = shortUrlOf(call)
    this.request = { headers: { ...call.headers }, body: new Sample() }
    this.secrets.learn(fieldsOf(call))
    this.changed()
    return this.request.body.take(call.body, () => this.changed())
  }

  private now(): number {
    return performance.now() - this.began
  }

  private changed(): void {
    this.revision++
    this.onChange()
  }
}

export function typeOf(headers: ReplyHeaders): string {
  return headerOf(headers, 'content-type') ?? ''
}

function fieldsOf({ headers, search, body }: Call): Pair[] {
  const text = body && !isByteStream(body) ? toText(typeof body === 'string' ? body.slice(0, SAMPLE_SIZE) : body.subarray(0, SAMPLE_SIZE)) : ''
  return [...headerFields(headers), ...queryFields(search), ...bodyFields(text, typeOf(headers))]
}

function identify(field: Pair): string {
  return JSON.stringify(field)
}

function shortUrlOf(call: Call): string {
  return urlOf(call.origin === LOCAL_ORIGIN ? { ...call, origin: '' } : call)
}

function describeFailure(error: unknown): string {
  return error instanceof ProxyError ? error.code : 'ABORTED'
}
