import type { $Fetch, FetchError, FetchResponse } from 'ofetch'
import type { RouteRequest } from '../../../shared/bridge'
import type { ApiCallOptions } from '../../../shared/types'

/** No variable here is named `$fetch`, which Nuxt would take for its auto-import, and add all of ofetch to the bundle. */
type Wrapper = NonNullable<ApiCallOptions['$fetch']>
type Reply = FetchResponse<unknown>
type Read = (response: Response) => Promise<Reply>

/** The call's other options have been acted on, and ofetch would do so again. */
const FETCH_OPTIONS = [
  // The request.
  'method',
  'headers',
  'body',
  'duplex',
  'signal',
  // How the browser is to send it.
  'cache',
  'credentials',
  'integrity',
  'keepalive',
  'mode',
  'priority',
  'redirect',
  'referrer',
  'referrerPolicy',
]

/** The URL is whole, and retries are the call's own business. */
const AS_GIVEN = { baseURL: '', retry: false } as const

/**
 * Sends a request with a call's own `$fetch`, which gets and gives parsed data, and sees a bad status as an error.
 * The body is still read by `read`, so that charsets, streams and limits hold for every way of sending.
 */
export function sendThrough(wrapper: Wrapper, url: string, init: RouteRequest, read: Read): Promise<Reply> {
  const request = Object.fromEntries(Object.entries(init).filter(([name]) => FETCH_OPTIONS.includes(name)))
  return (isOfetch(wrapper) ? sendWithOfetch : sendWithFunction)(wrapper as Wrapper & $Fetch, url, request, read)
}

function isOfetch(wrapper: Wrapper): boolean {
  return 'create' in wrapper && 'native' in wrapper
}

/** An `onResponse` among the options would take the place of the instance's own, so the reading goes below it. */
async function sendWithOfetch(wrapper: $Fetch, url: string, init: object, read: Read): Promise<Reply> {
  const fetch: typeof globalThis.fetch = async (...args) => {
    const response = await read(await wrapper.native(...args))
    // ofetch leaves `_data` alone if there is no body.
    return withData(response._data, response)
  }
  try {
    return await wrapper.create({}, { fetch }).raw(url, { ...init, ...AS_GIVEN })
  }
  catch (error) {
    return refusalIn(error)
  }
}

async function sendWithFunction(wrapper: Wrapper, url: string, init: object, read: Read): Promise<Reply> {
  let reply: Reply | undefined
  const onResponse = async (ctx: { response: Response }): Promise<void> => {
    reply = await read(ctx.response)
    ctx.response = reply
  }

  let result: unknown
  try {
    result = await wrapper(url, { ...init, ...AS_GIVEN, responseType: 'stream', onResponse })
  }
  catch (error) {
    const refusal = refusalIn(error)
    return refusal._data && refusal._data === refusal.body && !reply ? read(refusal) : refusal
  }

  // The wrapper has put its own `onResponse` in the place of ours, so the body is still unread.
  if (!reply && result instanceof ReadableStream) return read(new Response(result))
  // A wrapper that has something to give in place of a refusal has made the call a success.
  const isAnswered = reply && (reply.status < 400 || result === reply._data)
  return withData(result, isAnswered ? reply : undefined)
}

/** The reply that made ofetch throw. Any other error is thrown on. */
function refusalIn(error: unknown): Reply {
  const { name, response, cause } = (error ?? {}) as Partial<FetchError>
  if (response instanceof Response && response.status >= 400) return response
  throw name === 'FetchError' && cause ? cause : error
}

function withData(data: unknown, head?: Response): Reply {
  const init = head && { status: Math.min(head.status, 599), statusText: head.statusText, headers: head.headers }
  return Object.assign(new Response(null, init), { _data: data })
}
