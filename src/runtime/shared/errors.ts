import { see } from './manual'

/** Every error that is the proxy's own: its status and what to change. None names a secret or the API's address. */
export const ERRORS = {
  MALFORMED_CALL: [400, 'The call is malformed.'],
  INVALID_INPUT: [400, 'The call does not match the endpoint\'s schema.'],
  PATH_OUTSIDE_URL: [400, 'The path leaves the endpoint\'s `url`. Use a path below it, or add an endpoint for the other address.'],
  URL_NOT_ALLOWED: [400, 'The call chose a base URL that is not listed. Add it to the endpoint\'s `allowedUrls`.'],
  NOT_SIGNED_IN: [401, 'The visitor is not signed in: the request hooks in Nitro have left `ctx.ticket` empty.'],
  SESSION_ENDED: [401, 'The visitor\'s tokens have expired or been dropped. The visitor must sign in again.'],
  NOT_ALLOWED: [403, 'The endpoint does not allow this call.'],
  CROSS_ORIGIN: [403, 'The call came from another origin. If that origin is yours, add it to `server.allowedOrigins`; behind a reverse proxy, set `server.trustProxy`.'],
  UNKNOWN_ENDPOINT: [404, 'There is no such endpoint or route. Check the id in `apiParty.endpoints`; the `/proxy/` route needs `transport: \'path\'`.'],
  METHOD_NOT_ALLOWED: [405, 'This route takes POST. Name the API\'s method in the JSON body.'],
  BODY_TOO_LARGE: [413, 'The body is too large.'],
  TOO_MANY_CALLS: [429, 'This visitor has made more calls than the endpoint\'s `visitorLimit` allows. Wait as `Retry-After` says.'],
  NOT_CONFIGURED: [500, 'The endpoint is not configured.'],
  INTERNAL_ERROR: [500, 'A server hook or the proxy itself failed. The server log has the cause.'],
  API_UNREACHABLE: [502, 'The API could not be reached. Check the endpoint\'s `url`; the server log has the cause.'],
  AUTH_FAILED: [502, 'The token server or the storage gave no token. Check the endpoint\'s `auth`; the server log has the cause.'],
  BROKEN_REPLY: [502, 'The API\'s reply broke off or could not be decoded. The server log has the cause.'],
  REPLY_TOO_LARGE: [502, 'The API\'s reply is too large to be read whole. Ask for less, read it as a stream, or raise the endpoint\'s `maxReplySize`.'],
  REDIRECT_REFUSED: [502, 'The API\'s redirect was not followed.'],
  QUEUE_FULL: [503, 'Too many calls are waiting for the API. Wait as `Retry-After` says, or raise `concurrency`, `rateLimit` or `maxQueue`.'],
  API_UNAVAILABLE: [503, 'The API is down, so the endpoint\'s `breaker` has not sent the call. Wait as `Retry-After` says.'],
  API_TIMEOUT: [504, 'The API did not answer in time. If it needs longer, raise the endpoint\'s `timeout`.'],
} as const satisfies Catalogue

/** Apart, so that a build without mocks does not hold them. */
export const MOCK_ERRORS = {
  BROKEN_MOCK: [500, 'A mock cannot be used.'],
  NOT_MOCKED: [501, 'The endpoint is mocked, and no handler, recording or schema answers this call.'],
} as const satisfies Catalogue

type Catalogue = Record<string, readonly [status: keyof typeof STATUS_TEXTS, message: string]>

export type ApiErrorCode = keyof typeof ERRORS | keyof typeof MOCK_ERRORS

/** For the others, the page of all errors helps most. */
const PAGES: Partial<Record<ApiErrorCode, string>> = {
  INVALID_INPUT: 'reference/openapi.md#enforcement',
  NOT_SIGNED_IN: 'guide/sign-in.md',
  SESSION_ENDED: 'guide/sign-in.md',
  NOT_ALLOWED: 'guide/troubleshooting.md#a-call-gets-a-403',
  CROSS_ORIGIN: 'guide/troubleshooting.md#a-call-gets-a-403',
  BODY_TOO_LARGE: 'reference/security.md#size-limits',
  TOO_MANY_CALLS: 'reference/retries-and-limits.md#limits',
  NOT_CONFIGURED: 'reference/options.md#start-up-overrides',
  AUTH_FAILED: 'reference/authentication.md',
  QUEUE_FULL: 'reference/retries-and-limits.md#limits',
  API_UNAVAILABLE: 'reference/retries-and-limits.md#the-breaker',
}

export function helpFor(code: ApiErrorCode): string {
  return see(PAGES[code] ?? (code.includes('MOCK') ? 'reference/mocks.md' : 'reference/errors.md'))
}

export const STATUS_TEXTS = {
  400: 'Bad Request',
  401: 'Unauthorized',
  403: 'Forbidden',
  404: 'Not Found',
  405: 'Method Not Allowed',
  413: 'Content Too Large',
  429: 'Too Many Requests',
  500: 'Internal Server Error',
  501: 'Not Implemented',
  502: 'Bad Gateway',
  503: 'Service Unavailable',
  504: 'Gateway Timeout',
}

export class ProxyError extends Error {
  override name = 'ProxyError'
  readonly code: ApiErrorCode
  readonly statusCode: keyof typeof STATUS_TEXTS
  issues?: unknown[]
  /** In seconds. */
  retryAfter?: number

  /** `detail` reaches the caller. `cause` reaches only the server log and Nitro's error hooks. */
  constructor(code: ApiErrorCode, detail?: string, cause?: unknown, catalogue: Catalogue = ERRORS) {
    const [status, message] = catalogue[code]!
    super(detail ? `${message} ${detail}` : message, { cause })
    this.code = code
    this.statusCode = status
  }

  retryIn(milliseconds: number): this {
    this.retryAfter = Math.max(1, Math.ceil(milliseconds / 1000))
    return this
  }
}
