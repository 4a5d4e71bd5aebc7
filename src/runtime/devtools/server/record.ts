import { randomUUID } from 'node:crypto'
import { isByteStream, toText } from '../../server/http/bytes'
import { headerOf } from '../../server/http/header-values'
import { urlOf } from '../../server/policy/links'
import { nameOf } from '../../server/policy/search'
import { LOCAL_ORIGIN } from '../../server/policy/url'
import type { Call, CallInput, Reply, ReplyHeaders, Trace } from '../../server/types'
import type { ApiCallRecord } from '../../shared/call-record'
import { ProxyError } from '../../shared/errors'
import { WHOLE_BODY } from '../../shared/hooked-fields'
import { essenceOf } from '../../shared/media-type'
import type { AttemptView } from '../views'
import { bodyFields, headerFields, queryFields } from './fields'
import type { Field } from './fields'
import { Sample, SAMPLE_SIZE } from './sample'
import { Secrets } from './secrets'

/** A list can hold any number of fields that look like credentials, and each value is searched for in every other call. */
const MAX_REPLY_SECRETS = 10

export interface Message {
  headers: ReplyHeaders
  body: Sample
  secrets: Secrets
}

/** All that is known of one call, with its secrets in clear. It leaves the server only through `present.ts`. */
export class CallRecord {
  readonly id = randomUUID()
  readonly time = Date.now()
  /** Those of the request. A name that a hook has set there says nothing about the reply. */
  readonly secrets = new Secrets()
  readonly replySecrets = new Secrets()
  readonly attempts: AttemptView[] = []
  method: string
  url: string
  trace?: Trace
  request?: Message
  reply?: Message
  answered?: number
  ended?: number
  wasCalledOff = false
  revision = 0

  private began = performance.now()
  /** What the caller gave, to be compared with what is sent. */
  private given?: { fields: Set<string>, body: Call['body'] }

  /** `summary` is the record that hooks and tracing get too. */
  constructor(readonly summary: ApiCallRecord, { path, hooked }: CallInput, private onChange: () => void) {
    this.method = summary.method
    this.url = typeof path === 'string' ? path.slice(0, 2000) : ''
    if (hooked) this.secrets.addNames(hooked.split(',').map(nameOf))
    this.changed()
  }

  admit(call: Call): void {
    const fields = fieldsOf(call)
    const visitors = headerFields(call.input.visitor?.headers ?? {})
    this.trace = call.trace
    this.given = { fields: new Set([...fields, ...visitors].map(identify)), body: call.body }
    this.secrets.learn(fields)
    this.see(call)
  }

  /** The secrets are in, and the hooks have run. */
  prepare(call: Call): void {
    const fields = fieldsOf(call)
    const added = fields.filter(field => !this.given?.fields.has(identify(field)))
    this.secrets.addNames(added.map(({ path }) => path[0] ?? ''))
    // In a new body that is neither an object nor a form, the hook's part cannot be found.
    if (call.body !== this.given?.body && !hasNamedFields(call)) this.secrets.addNames([WHOLE_BODY])
    this.secrets.learn(fields)
    this.see(call)
  }

  async attempt(call: Call, send: (call: Call) => Promise<Reply>): Promise<Reply> {
    const background = call.trace !== this.trace
    const attempt: AttemptView = { method: call.method, url: shortUrlOf(call), start: this.now(), background }
    this.attempts.push(attempt)
    // The OAuth token, and the cookies of a redirect, come this late.
    this.secrets.learn(headerFields(call.headers))
    try {
      const reply = await send({ ...call, body: this.see(call) })
      this.replySecrets.learn(headerFields(reply.headers))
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
    this.reply = { headers: { ...reply.headers }, body: new Sample(), secrets: this.replySecrets }
    this.changed()

    return { ...reply, body: this.reply.body.take(reply.body, () => this.changed()) }
  }

  end(wasCalledOff: boolean): void {
    this.ended = this.summary.duration
    this.wasCalledOff = wasCalledOff
    this.given = undefined
    this.changed()

    if (this.reply) void this.learnFromReply(this.reply)
  }

  /** A login's reply holds the token that later calls will send. */
  private async learnFromReply({ headers, body }: Message): Promise<void> {
    const { text = '' } = await body.read(headers)
    const secret = bodyFields(text, typeOf(headers)).filter(field => this.replySecrets.covers(field))
    this.replySecrets.learn(secret.slice(0, MAX_REPLY_SECRETS))
  }

  /** Takes `call` as the request so far, and returns the body to send with it. */
  private see(call: Call): Call['body'] {
    this.method = call.method
    this.url = shortUrlOf(call)
    this.request = { headers: { ...call.headers }, body: new Sample(), secrets: this.secrets }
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

function fieldsOf({ headers, search, body }: Call): Field[] {
  return [...headerFields(headers), ...queryFields(search), ...bodyFields(textOf(body), typeOf(headers))]
}

function hasNamedFields({ headers, body }: Call): boolean {
  return essenceOf(typeOf(headers)).includes('form') || /^\s*\{/.test(textOf(body))
}

function textOf(body: Call['body']): string {
  if (!body || isByteStream(body)) return ''
  return toText(typeof body === 'string' ? body.slice(0, SAMPLE_SIZE) : body.subarray(0, SAMPLE_SIZE))
}

function identify({ path, value }: Field): string {
  return JSON.stringify([path, value])
}

function shortUrlOf(call: Call): string {
  return urlOf(call.origin === LOCAL_ORIGIN ? { ...call, origin: '' } : call)
}

function describeFailure(error: unknown): string {
  return error instanceof ProxyError ? error.code : 'ABORTED'
}
