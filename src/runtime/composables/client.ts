import { encodeCall } from '../shared/call'
import { defineClient, throwNoUrl } from '../shared/client'
import type { Caller } from '../shared/client'
import type { ApiClient, ApiUrlOptions } from '../shared/types'
import { callApi } from './call/call'
import { readOptions, resolveCall, useCurrentApp } from './call/context'
import type { AppEndpoint, Transport } from './call/endpoint'

/** Makes `$name` for the app. */
export function createClient(endpoint: AppEndpoint): ApiClient {
  const call: Caller = async (path, options, report) => {
    const app = useCurrentApp()
    return callApi(app, endpoint, resolveCall(app, endpoint, path, options), {
      key: options?.key,
      report,
      customized: !!options?.onRequest,
      needsHead: !!(report || options?.onResponse),
    })
  }

  const url: ApiClient['url'] = (path, options) => {
    const app = useCurrentApp()
    const transport = linkTransportOf(endpoint, options) ?? throwNoUrl(endpoint.id)
    const encoded = encodeCall(resolveCall(app, endpoint, path, options), endpoint.queryFormat)
    return transport({ ...encoded, headers: {} }, endpoint, app)[0]
  }

  return defineClient({ ...endpoint, owner: useCurrentApp, read: readOptions }, call, url)
}

/** A link is followed with a GET, so the POST route cannot serve it. */
function linkTransportOf({ always, direct, path }: AppEndpoint, options?: ApiUrlOptions): Transport | undefined {
  return options?.client || always ? direct : path ?? direct
}
