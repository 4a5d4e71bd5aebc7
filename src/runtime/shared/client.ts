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

/** Builds `$name` and its variants around one function. */
export function defineClient(call: Caller, url: ApiClient['url']): ApiClient {
  const client = async (path: string, options?: ApiCallOptions): Promise<unknown> => (await call(path, options))._data

  return Object.assign(client, {
    url,
    raw: (path: string, options?: ApiCallOptions) => call(path, options, { attempts: 0 }),
    async safe(path: string, options?: ApiCallOptions) {
      const report = { attempts: 0 }
      try {
        const { _data: data, status, headers } = await call(path, options, report)
        return { ok: true, data, error: undefined, status, headers, ...report }
      }
      catch (error) {
        const response = (error as FetchError | undefined)?.response
        return { ok: false, data: undefined, error, status: response?.status ?? 0, headers: response?.headers ?? new Headers(), ...report }
      }
    },
  }) as ApiClient
}

export function throwNoUrl(endpointId: string): never {
  throw new Error(`A link to "${endpointId}" needs \`transport: 'path'\` or \`client\` on that endpoint.`)
}
