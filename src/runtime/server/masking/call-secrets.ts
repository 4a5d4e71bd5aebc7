import { WHOLE_BODY } from '../../shared/hooked-fields'
import { essenceOf } from '../../shared/media-type'
import { isByteStream, toText } from '../http/bytes'
import { headerOf } from '../http/header-values'
import { nameOf } from '../policy/search'
import type { Call, CallInput, ReplyHeaders } from '../types'
import { bodyFields, headerFields, queryFields } from './fields'
import type { Field } from './fields'
import { Secrets } from './secrets'

interface Bounds {
  /** How many bytes of a body are looked at. */
  bodySize: number
  maxValues?: number
}

/** Learns the secrets of one call as it passes the pipeline, by comparing what is sent with what its caller gave. */
export class CallSecrets extends Secrets {
  private given?: { fields: Set<string>, body: Call['body'] }

  constructor(input: CallInput, private bounds: Bounds) {
    super(bounds.maxValues)
    this.addNames(hookedNamesOf(input))
  }

  admit(call: Call): void {
    const fields = this.fieldsOf(call)
    const visitors = headerFields(call.input.visitor?.headers ?? {})
    this.given = { fields: new Set([...fields, ...visitors].map(identify)), body: call.body }
    this.learn(fields)
  }

  /** The configured secrets are in, and the hooks have run. */
  prepare(call: Call): void {
    const fields = this.fieldsOf(call)
    const added = fields.filter(field => !this.given?.fields.has(identify(field)))
    this.addNames(added.map(({ path }) => path[0] ?? ''))
    // In a new body that is neither an object nor a form, the hook's part cannot be found.
    if (call.body !== this.given?.body && !this.hasNamedFields(call)) this.addNames([WHOLE_BODY])
    this.learn(fields)
  }

  /** The OAuth token, and the cookies of a redirect, come this late. */
  send({ headers }: Call): void {
    this.learn(headerFields(headers))
  }

  end(): void {
    this.given = undefined
  }

  private fieldsOf({ headers, search, body }: Call): Field[] {
    return [...headerFields(headers), ...queryFields(search), ...bodyFields(this.textOf(body), typeOf(headers))]
  }

  private hasNamedFields({ headers, body }: Call): boolean {
    return essenceOf(typeOf(headers)).includes('form') || /^\s*\{/.test(this.textOf(body))
  }

  private textOf(body: Call['body']): string {
    if (!body || isByteStream(body)) return ''
    const { bodySize } = this.bounds
    return toText(typeof body === 'string' ? body.slice(0, bodySize) : body.subarray(0, bodySize))
  }
}

/** What the app's hooks and callbacks have set, before the call reached the pipeline. */
export function hookedNamesOf({ hooked }: CallInput): string[] {
  return hooked ? hooked.split(',').map(nameOf) : []
}

export function typeOf(headers: ReplyHeaders): string {
  return headerOf(headers, 'content-type') ?? ''
}

function identify({ path, value }: Field): string {
  return JSON.stringify([path, value])
}
