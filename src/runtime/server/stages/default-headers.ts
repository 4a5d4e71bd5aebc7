import { JSON_TYPE, TEXT_TYPE } from '../../shared/body'
import { isFormType, isJsonType } from '../../shared/media-type'
import type { Endpoint } from '../endpoint/endpoint'
import { declaredType, DEFAULT_HEADERS } from '../policy/headers'
import type { Call, Stage } from '../types'

/** As ofetch does. Some frameworks answer a failed write with a redirect to a page, unless JSON is accepted. */
export const acceptJson: Stage = (endpoint, next) => (call) => {
  if (call.body !== undefined && !call.headers.accept && sendsValue(call, endpoint)) call.headers.accept = JSON_TYPE
  return next(call)
}

/** Whether the caller gave an object or a string. By now, only the body's type tells. */
function sendsValue({ headers, input }: Call, endpoint: Endpoint): boolean {
  const type = headers['content-type']
  // `URLSearchParams` brings its type along. An object becomes a form only if somebody names that type.
  if (isFormType(type)) return isFormType(declaredType(input.headers) ?? endpoint.headers['content-type'])
  return isJsonType(type) || type === TEXT_TYPE
}

/** It comes after the cache, so that these headers are in no key. It changes a copy, for the same reason. */
export const addDefaultHeaders: Stage = (_endpoint, next) => (call) => {
  // Adding to a copy that was made by a spread is several times slower.
  return next({ ...call, headers: Object.assign({}, DEFAULT_HEADERS, call.headers) })
}
