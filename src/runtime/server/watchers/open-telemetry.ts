import { context, createContextKey, propagation, SpanKind, SpanStatusCode, trace, TraceFlags } from '@opentelemetry/api'
import type { Context, Span, Tracer } from '@opentelemetry/api'
import type { ApiCallRecord } from '../../shared/call-record'
import { ProxyError } from '../../shared/errors'
import { warn } from '../log'
import { LOCAL_ORIGIN } from '../policy/url'
import type { Call, Handler, Reply, Trace, Watcher } from '../types'
import { describeAttempt, describeCall, spanNameOf } from './span-attributes'

/** What `suppressTracing` of @opentelemetry/core sets, which is no part of the API's package. */
const SUPPRESS_TRACING = createContextKey('OpenTelemetry SDK Context Key SUPPRESS_TRACING')

const NO_SDK = '`server.openTelemetry` is on, but its spans go nowhere. Either no SDK has been started, or the SDK uses an '
  + 'older @opentelemetry/api than this build. If `npm ls @opentelemetry/api` shows two versions, install the older one.'

/** How many requests each call has sent. */
const sentCounts = new WeakMap<Trace, number>()

/** A span for each call, and one below it for each request to the API. Neither has a query, which may hold a secret. */
export const watcher: Watcher = {
  around({ record, lifetime }, send) {
    return useTracer().startActiveSpan(record.endpointId, (span) => {
      if (goesNowhere(span) && !import.meta.prerender) warn('no tracer', NO_SDK, Infinity)
      lifetime.onEnd(() => endCallSpan(span, record))
      return send()
    })
  },

  // This is after the cache, so the headers that it adds are in no key.
  sent: (_endpoint, next) => call => traceAttempt(call, next),
}

/** Asked for each time. One that is taken too early never learns of an SDK that has another copy of the API. */
function useTracer(): Tracer {
  return trace.getTracer('nuxt-partyline')
}

/** An SDK gives ids even to a span that it does not sample. */
function goesNowhere(span: Span): boolean {
  return !trace.isSpanContextValid(span.spanContext()) && !context.active().getValue(SUPPRESS_TRACING)
}

function endCallSpan(span: Span, record: ApiCallRecord): void {
  const { endpointId, method, operation, status, code } = record
  span.updateName(`${operation ?? spanNameOf(method)} ${endpointId}`).setAttributes(describeCall(record))
  if (code || status >= 500) markFailed(span, code ?? String(status))
  span.end()
}

async function traceAttempt(call: Call, next: Handler): Promise<Reply> {
  const resent = sentCounts.get(call.trace) ?? 0
  sentCounts.set(call.trace, resent + 1)
  const options = { kind: SpanKind.CLIENT, attributes: describeAttempt(call, resent) }
  const span = useTracer().startSpan(spanNameOf(call.method), options)
  const inSpan = trace.setSpan(context.active(), span)

  const headers = { ...call.headers }
  // Baggage comes from the visitor, whose headers reach the API only through `forwardHeaders`.
  // Sentry's propagator takes no context but the active one.
  if (!call.foreign) context.with(propagation.deleteBaggage(inSpan), () => propagation.inject(context.active(), headers))

  const sending = call.origin === LOCAL_ORIGIN ? inSpan : withoutChildren(inSpan, span)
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

/**
 * An instrumentation of undici would add a second span with the whole URL, and a second `traceparent`, which voids
 * both. OpenTelemetry's own heeds the key. Sentry's goes by whether the parent is sampled.
 */
function withoutChildren(inSpan: Context, span: Span): Context {
  const unsampled = { ...span.spanContext(), traceFlags: TraceFlags.NONE }
  return trace.setSpanContext(inSpan, unsampled).setValue(SUPPRESS_TRACING, true)
}

function markFailed(span: Span, type: string): void {
  span.setAttribute('error.type', type).setStatus({ code: SpanStatusCode.ERROR })
}
