import type { FetchError, FetchResponse } from 'ofetch'
import { ATTEMPTS_HEADER } from './protocol'
import type { ApiCallOptions, ApiClient } from './types'

/** What a call's caller wants to know beyond the body. */
export interface Report {
  /** How often the API was asked. */
  attempts: number
}

export type Caller = (path: string, options?: ApiCallOptions, report?: Report) => Promise<FetchResponse<unknown>>

export function countAttempts(report: Report | undefined, response?: Response): void {
  if (report) report.attempts += +(response?.headers.get(ATTEMPTS_HEADER) ?? 1)
}

/** What named requests need to know of a client. In the app it is the endpoint itself, with these added. */
export interface ClientInternals {
  id: string
  /** Whose state a call belongs to: the Nuxt app, or in Nitro the event. */
  owner: (options: ApiCallOptions) => object
  /** Reads the refs and getters in options. */
  read?: (options: object | undefined) => ApiCallOptions
}

export function internalsOf(client: ApiClient): ClientInternals {
  return (client as ApiClient & { '~internals': ClientInternals })['~internals']
}

/** Builds `$name` and its variants around one function. */
export function defineClient(internals: ClientInternals, call: Caller, url: ApiClient['url']): ApiClient {
  const client = async (path: string, options?: ApiCallOptions): Promise<unknown> => (await call(path, options))._data

  return Object.assign(client, {
    '~internals': internals,
    url,
    'raw': (path: string, options?: ApiCallOptions) => call(path, options, { attempts: 0 }),
    async safe(path: string, options?: ApiCallOptions) {
      const report = { attempts: 0 }
      try {
        const { _data: data, status, headers } = await call(path, options, report)
        return { ok: true, data, error: undefined, status, headers, ...report }
      }
      catch (error) {
        const response = (error as FetchError | undefined)?.response
        const status = response?.status ?? 0
        const headers = response?.headers ?? new Headers()
        return { ok: false, data: undefined, error, status, headers, ...report }
      }
    },
  }) as ApiClient
}

export function throwNoUrl(endpointId: string): never {
  throw new Error(`A link to "${endpointId}" needs \`transport: 'path'\` or \`client\` on that endpoint.`)
}
