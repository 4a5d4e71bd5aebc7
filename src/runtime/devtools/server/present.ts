import type { EndpointConfig } from '../../server/endpoint/config'
import type { Endpoint } from '../../server/endpoint/endpoint'
import { headerOf } from '../../server/http/header-values'
import { typeOf } from '../../server/masking/call-secrets'
import { headerFields } from '../../server/masking/fields'
import { Masker } from '../../server/masking/mask'
import { MASK, findSecrets } from '../../server/masking/secrets'
import { listEndpoints, useGateway } from '../../server/registry'
import { copy } from '../../shared/values'
import type { CallDetail, CallView, EndpointView, MessageView, Pair } from '../views'
import type { CallRecord, Message } from './record'
import { records } from './recorder'
import { config } from '#partyline/config'

const PUBLIC_AUTH_OPTIONS = ['type', 'tokenUrl', 'clientId', 'scope', 'clientAuth', 'revocationUrl', 'maxAge', 'optional', 'sharedWith']

export function presentCalls(): CallView[] {
  const mask = createMasker()
  return records.map(record => presentCall(record, mask))
}

function presentCall(record: CallRecord, mask: Masker): CallView {
  const { id, summary, method, url, time, answered, ended, revision } = record
  const { reply, trace, attempts, secrets } = record
  return {
    id,
    endpoint: summary.endpointId,
    from: summary.from,
    method,
    url: mask.url(url, secrets),
    operation: summary.operation,
    time,
    status: reply && summary.status,
    failure: failureOf(record),
    cacheStatus: /(?:^|, )partyline; ([^,]*)$/.exec(headerOf(reply?.headers ?? {}, 'cache-status') ?? '')?.[1],
    mock: trace?.mock,
    attemptCount: trace?.attempts ?? 0,
    attempts: attempts.map(attempt => ({ ...attempt, url: mask.url(attempt.url, secrets) })),
    answered,
    ended,
    revision,
  }
}

function failureOf({ summary, wasCalledOff }: CallRecord): string | undefined {
  return summary.code ?? (wasCalledOff ? 'ABORTED' : undefined)
}

export async function presentDetail(record: CallRecord): Promise<CallDetail> {
  const { request, reply, ended } = record
  const failure = failureOf(record)
  const mask = createMasker()

  async function present({ headers, body, secrets }: Message): Promise<MessageView> {
    const { text, cut } = await body.read(headers)
    const unfinished = cut || ended === undefined || failure === 'ABORTED' || failure === 'BROKEN_REPLY'
    return {
      headers: headerFields(headers).map(field => mask.header(field, secrets)),
      size: body.size,
      text: text && mask.body(text, typeOf(headers), secrets, { unfinished }),
      cut,
    }
  }
  return { request: request && await present(request), reply: reply && await present(reply) }
}

export function presentEndpoints(): EndpointView[] {
  const mask = createMasker()

  return config.endpoints.map(({ id }) => {
    const endpoint = findEndpoint(id)
    return endpoint instanceof Error
      ? { id, cached: false, settings: [], problem: endpoint.message }
      : { id, cached: !!endpoint.config.cache, settings: presentSettings(endpoint, mask) }
  })
}

function presentSettings(endpoint: Endpoint, mask: Masker): Pair[] {
  const secrets = findSecrets(endpoint)
  const { id: _id, envAliases: _aliases, token, headers, query, auth, tls, ...rest }: EndpointConfig = endpoint.config
  const settings = {
    url: rest.url,
    token: hide(token),
    headers: Object.fromEntries(headerFields(headers).map(field => mask.header(field, secrets))),
    query: Object.fromEntries(Object.keys(query).map(name => [name, MASK])),
    auth: auth && presentAuth(auth),
    tls: { ...tls, ca: hide(tls.ca), cert: hide(tls.cert), key: hide(tls.key), passphrase: hide(tls.passphrase) },
    ...rest as object,
    allow: rest.allow ?? 'everything',
    maxReplySize: rest.maxReplySize || '128 MiB in SSR',
    mock: rest.mock || '',
    concurrency: rest.concurrency || 'no limit',
  }

  return Object.entries(copy(settings, value => typeof value === 'string' ? mask.url(value, secrets) : value))
    .map(([name, value]): Pair => [name, typeof value === 'string' ? value : JSON.stringify(value) ?? ''])
    .filter(([, value]) => !['', '{}', '[]'].includes(value))
}

function presentAuth(auth: object): object {
  return Object.fromEntries(Object.entries(auth).map(([name, value]) =>
    [name, PUBLIC_AUTH_OPTIONS.includes(name) ? value : hide(value)]))
}

function hide(value: unknown): unknown {
  return value ? MASK : value
}

/** Knows the secrets of all endpoints and all calls, since one call's reply may hold another's. */
function createMasker(): Masker {
  const configured = listEndpoints().map(findSecrets)
  const learned = records.flatMap(({ secrets, replySecrets }) => [secrets, replySecrets])
  return new Masker([...configured, ...learned])
}

function findEndpoint(id: string): Endpoint | Error {
  try {
    return useGateway(id).endpoint
  }
  catch (error) {
    return error as Error
  }
}
