import { randomUUID } from 'node:crypto'
import { CallSecrets, typeOf } from '../../server/masking/call-secrets'
import { bodyFields, headerFields } from '../../server/masking/fields'
import { Secrets } from '../../server/masking/secrets'
import { urlOf } from '../../server/policy/links'
import { LOCAL_ORIGIN } from '../../server/policy/url'
import type { Call, CallInput, Reply, ReplyHeaders, Trace } from '../../server/types'
import type { ApiCallRecord } from '../../shared/call-record'
import { ProxyError } from '../../shared/errors'
import type { AttemptView } from '../views'
import { Sample, SAMPLE_SIZE } from './sample'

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
  readonly secrets: CallSecrets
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

  /** `summary` is the record that hooks and tracing get too. */
  constructor(readonly summary: ApiCallRecord, input: CallInput, private onChange: () => void) {
    this.method = summary.method
    this.url = typeof input.path === 'string' ? input.path.slice(0, 2000) : ''
    this.secrets = new CallSecrets(input, { bodySize: SAMPLE_SIZE })
    this.changed()
  }

  admit(call: Call): void {
    this.trace = call.trace
    this.secrets.admit(call)
    this.see(call)
  }

  prepare(call: Call): void {
    this.secrets.prepare(call)
    this.see(call)
  }

  async attempt(call: Call, send: (call: Call) => Promise<Reply>): Promise<Reply> {
    const background = call.trace !== this.trace
    const attempt: AttemptView = { method: call.method, url: shortUrlOf(call), start: this.now(), background }
    this.attempts.push(attempt)
    this.secrets.send(call)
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
    this.secrets.end()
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

function shortUrlOf(call: Call): string {
  return urlOf(call.origin === LOCAL_ORIGIN ? { ...call, origin: '' } : call)
}

function describeFailure(error: unknown): string {
  return error instanceof ProxyError ? error.code : 'ABORTED'
}
