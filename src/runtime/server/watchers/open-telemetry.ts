import { context, createContextKey, propagation, SpanKind, SpanStatusCode, trace } from '@opentelemetry/api'
import type { Attributes, Span } from '@opentelemetry/api'
import type { ApiCallRecord } from '../../shared/call-record'
import { ProxyError } from '../../shared/errors'
import { LOCAL_ORIGIN } from '../policy/url'
import type { Call, Handler, Reply, Watcher } from '../types'

/** What `suppressTracing` of @opentelemetry/core sets, which is no part of the API's package. */
const SUPPRESS_TRACING = createContextKey('OpenTelemetry SDK Context Key SUPPRESS_TRACING')

const tracer = trace.getTracer('nuxt-partyline')

/** A span for each call, and one below it for each request to the API. Neither has a URL, which may hold a secret. */
export const watcher: Watcher = {
  around({ record, lifetime }, send) {
    return tracer.startActiveSpan(record.endpointId, (span) => {
      lifetime.onEnd(() => endCallSpan(span, record))
      return send()
    })
  },

  // This is after the cache, so the headers that it adds are in no key.
  sent: (_endpoint, next) => call => traceAttempt(call, next),
}

function endCallSpan(span: Span, record: ApiCallRecord): void {
  const { endpointId, from, method, path, status, code, attempts, cache } = record
  span.updateName(`${method} ${endpointId}`).setAttributes({
    'partyline.endpoint': endpointId,
    'partyline.from': from,
    'partyline.attempts': attempts,
    'partyline.cache': cache,
    'http.request.method': method,
    'http.response.status_code': status,
    'url.path': path,
  })
  if (code || status >= 500) markFailed(span, code ?? String(status))
  span.end()
}

async function traceAttempt(call: Call, next: Handler): Promise<Reply> {
  const span = tracer.startSpan(call.method, { kind: SpanKind.CLIENT, attributes: describeAttempt(call) })
  const inSpan = trace.setSpan(context.active(), span)
  const headers = { ...call.headers }
  // Baggage comes from the visitor, whose headers reach the API only through `forwardHeaders`.
  if (!call.foreign) propagation.inject(propagation.deleteBaggage(inSpan), headers)

  // An instrumentation of undici would add a second span, and a second `traceparent`, which voids both.
  const sending = call.origin === LOCAL_ORIGIN ? inSpan : inSpan.setValue(SUPPRESS_TRACING, true)
  try {
    const reply = await context.with(sending, () => next({ ...call, headers }))
    span.setAttribute('http.response.status_code', reply.status)
    if (reply.status >= 400) markFailed(span, String(reply.status))
    return reply
  }
  finally {
    call.lifetime.onEnd((reason) => {
      if (reason instanceof ProxyError) markFailed(span, reason.code)
      span.end()
    })
  }
}

function describeAttempt({ method, origin, trace: { attempts } }: Call): Attributes {
  const url = origin === LOCAL_ORIGIN ? undefined : new URL(origin)
  return {
    'http.request.method': method,
    'http.request.resend_count': attempts || undefined,
    'server.address': url?.hostname,
    'server.port': url && Number(url.port || (url.protocol === 'https:' ? 443 : 80)),
  }
}

function markFailed(span: Span, type: string): void {
  span.setAttribute('error.type', type).setStatus({ code: SpanStatusCode.ERROR })
}
