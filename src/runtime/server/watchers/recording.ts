import type { ApiCallRecord } from '../../shared/call-record'
import { ProxyError } from '../../shared/errors'
import type { ApiErrorCode } from '../../shared/errors'
import { joinPath } from '../../shared/path'
import { ERROR_HEADER } from '../../shared/protocol'
import { VISITOR_LEFT } from '../host'
import { headerOf } from '../http/header-values'
import { pathInBase } from '../policy/url'
import type { Call, CallInput, Reply, Trace } from '../types'

const MAX_METHOD_LENGTH = 32
const MAX_PATH_LENGTH = 2000

/** Fills in a call's record as the call goes on. What comes after the end changes nothing. */
export class Recording {
  readonly record: ApiCallRecord
  private began = performance.now()
  private trace?: Trace
  private hasEnded = false

  constructor(endpointId: string, { from, method = 'GET', path }: CallInput) {
    this.record = {
      endpointId,
      from,
      method: toPrintable(method, MAX_METHOD_LENGTH).toUpperCase(),
      path: joinPath('/', toPrintable(path, MAX_PATH_LENGTH).replace(/[?#].*/, '')),
      status: VISITOR_LEFT.statusCode,
      attempts: 0,
      duration: 0,
    }
  }

  /** Before hooks and redirects, which could put a secret into the path. */
  admit(call: Call): void {
    if (this.hasEnded) return
    this.trace = call.trace
    this.record.method = call.method
    this.record.path = pathInBase(call).slice(0, MAX_PATH_LENGTH) || '/'
    if (call.trace.operation) this.record.operation = call.trace.operation
  }

  answer({ status, headers }: Reply): void {
    if (this.hasEnded) return
    const code = headerOf(headers, ERROR_HEADER) as ApiErrorCode | undefined
    this.record.status = status
    if (code) this.record.code = code
  }

  end(reason: Error): void {
    const { record, trace } = this
    this.hasEnded = true
    record.duration = performance.now() - this.began
    record.attempts = trace?.attempts ?? 0
    if (trace?.cache) record.cache = trace.cache
    if (reason instanceof ProxyError) record.code ??= reason.code
  }
}

/** A call that is refused may hold anything, and must not break a line in a log. */
function toPrintable(value: unknown, maxLength: number): string {
  return typeof value === 'string' ? value.slice(0, maxLength).replace(/[^\x21-\x7E]/g, '_') : ''
}
