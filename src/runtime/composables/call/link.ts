import { encodeCall } from '../../shared/call'
import type { ApiUrlOptions } from '../../shared/types'
import { resolveCall, useCurrentApp } from './context'
import type { AppEndpoint } from './endpoint'

/** The URL of a call. A link is followed with a GET, so the POST route cannot serve it. */
export function toLink(endpoint: AppEndpoint, path: string, options?: ApiUrlOptions): string | undefined {
  const transport = options?.client || endpoint.always ? endpoint.direct : endpoint.path ?? endpoint.direct
  if (!transport) return

  const app = useCurrentApp()
  const encoded = encodeCall(resolveCall(app, endpoint, path, options), endpoint.queryFormat)
  return transport({ ...encoded, headers: {} }, endpoint, app)[0]
}
