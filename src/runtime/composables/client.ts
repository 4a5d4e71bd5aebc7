import { encodeCall } from '../shared/call'
import { defineClient, throwNoUrl } from '../shared/client'
import type { ApiClient } from '../shared/types'
import { callApi } from './call/call'
import { readOptions, resolveCall, useCurrentApp } from './call/context'
import type { AppEndpoint } from './call/endpoint'

/** Makes `$name` for the app. */
export function createClient(endpoint: AppEndpoint): ApiClient {
  return defineClient({ ...endpoint, owner: useCurrentApp, read: readOptions }, async (path, options, report) => {
    const app = useCurrentApp()
    return callApi(app, endpoint, resolveCall(app, endpoint, path, options), { key: options?.key, report, customized: !!options?.onRequest, needsHead: !!(report || options?.onResponse) })
  }, (path, options) => {
    const app = useCurrentApp()
    const transport = (options?.client || endpoint.always ? endpoint.direct : endpoint.path ?? endpoint.direct) ?? throwNoUrl(endpoint.id)
    return transport({ ...encodeCall(resolveCall(app, endpoint, path, options), endpoint.queryFormat), headers: {} }, endpoint, app)[0]
  })
}
