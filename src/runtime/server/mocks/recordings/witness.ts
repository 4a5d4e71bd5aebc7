import type { Endpoint } from '../../endpoint/endpoint'
import { isByteStream } from '../../http/bytes'
import { CallSecrets, hookedNamesOf } from '../../masking/call-secrets'
import { toField } from '../../masking/fields'
import { findSecrets, Secrets } from '../../masking/secrets'
import { joinSearch, nameOf, toPairs } from '../../policy/search'
import { isInside, parseUrl, pathInBase } from '../../policy/url'
import type { Call, CallInput, Stage } from '../../types'
import type { HeldRequest } from '../types'
import { Censor, maskLikelyIn } from './censor'
import type { RecordedRequest } from './format'
import { describeRequest } from './request'

/** With more, nothing is recorded. */
const MAX_SECRETS = 1000

/** A segment that the configuration or a hook has put into a path counts as a secret if it looks like this. */
const KEY_LIKE_RE = /^(?=\D*\d).{16,}$/

/** What a recording may know of one request. */
export interface Testimony {
  request: RecordedRequest
  /** As it is saved: also without what only looks like a credential. */
  masked: RecordedRequest
  censor: Censor
}

interface Notes {
  secrets: CallSecrets
  given: Pick<Call, 'path' | 'search' | 'body'> & { type?: string }
  prepared?: Pick<Call, 'path' | 'search'>
}

/**
 * Follows each call through the pipeline. A recording is found by the query and the body that the caller gave,
 * since what the configuration and the hooks add differs between machines, or is missing.
 */
export class Witness {
  /** Every copy that the stages make of a call has the same input. */
  private notes = new WeakMap<CallInput, Notes>()
  private configured?: Secrets[]

  constructor(private endpoint: Endpoint, private listEndpoints: () => Endpoint[]) {}

  admitted: Stage = (_endpoint, next) => (call) => {
    const { path, search, body, headers, input } = call
    const secrets = new CallSecrets(input, { bodySize: Infinity, maxValues: MAX_SECRETS })
    secrets.admit(call)
    this.notes.set(input, { secrets, given: { path, search, body, type: headers['content-type'] } })
    return next(call)
  }

  prepared: Stage = (_endpoint, next) => (call) => {
    const notes = this.notes.get(call.input)!
    const own = new Set(notes.given.path.slice(this.endpoint.base.path.length).split('/'))
    const keys = call.path.split('/').filter(segment => !own.has(segment) && KEY_LIKE_RE.test(segment))
    notes.secrets.prepare(call)
    notes.secrets.learn(keys.map(key => toField('secret', key)))
    notes.prepared = { path: call.path, search: call.search }
    return next(call)
  }

  async testify(sent: HeldRequest, call: Call): Promise<Testimony> {
    const notes = this.notes.get(call.input)!
    const { secrets, given } = notes
    secrets.send(call)
    this.configured ??= this.listEndpoints().map(findSecrets)
    const censor = new Censor(this.endpoint.base, [...this.configured, secrets])

    const hooked = new Secrets()
    hooked.addNames(hookedNamesOf(call.input))
    const request = await describeRequest(censor, hooked, {
      ...this.locate(call),
      method: call.method,
      search: ownSearchOf(call, notes),
      // A redirect may have dropped it, and a stream could not be looked at before.
      body: sent.body && (isByteStream(given.body) ? sent.body : given.body),
      type: given.type,
    })
    return { request, masked: JSON.parse(maskLikelyIn(JSON.stringify(request))), censor }
  }

  private locate(call: Call): { base?: string, path: string } {
    const { base } = this.endpoint
    if (isInside(base, parseUrl(call.origin + call.path)!)) return { path: pathInBase({ path: call.path, base }) }
    return { base: call.origin, path: call.path }
  }
}

/** After a redirect it is the API's own, without what the pipeline has added to it again. */
function ownSearchOf({ path, search, foreign }: Call, { given, prepared }: Notes): string {
  if (foreign) return search
  if (path === prepared!.path && search === prepared!.search) return given.search

  const own = new Set(toPairs(given.search).map(nameOf))
  const added = new Set(toPairs(prepared!.search).map(nameOf).filter(name => !own.has(name)))
  return joinSearch(toPairs(search).filter(pair => !added.has(nameOf(pair))))
}
