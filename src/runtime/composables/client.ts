import { unref } from 'vue'
import { defineClient, throwNoUrl } from '../shared/client'
import type { Caller } from '../shared/client'
import type { ApiClient } from '../shared/types'
import { callApi } from './call/call'
import { readOptions, resolveCall, useCurrentApp } from './call/context'
import type { AppEndpoint } from './call/endpoint'

/** Makes `$name` for the app. */
export function createClient(endpoint: AppEndpoint): ApiClient {
  const call: Caller = async (path, options, report) => {
    const app = useCurrentApp()
    // A function within the body is no getter: JSON leaves it out, and it may be a store's action.
    return callApi(app, endpoint, resolveCall(app, endpoint, path, options, unref), {
      key: options?.key,
      report,
      needsHead: !!(report || options?.onResponse),
    })
  }

  const url: ApiClient['url'] = (path, options) => endpoint.link?.(endpoint, path, options) ?? throwNoUrl(endpoint.id)

  return defineClient({ ...endpoint, owner: useCurrentApp, read: readOptions }, call, url)
}
