import { ERROR_HEADER } from '../../shared/protocol'
import type { Bridge } from '../../shared/bridge'
import { fromResponse } from '../http/bytes'
import { withLifetime } from './with-lifetime'
import { toErrorReply } from '../stages/error-reply'
import { holdReply } from '../stages/hold-reply'
import { host, useGateway } from '../registry'

/** A call that SSR sends with a `$fetch` of its own reaches the route like a browser's, so its reply gets its limits here. */
export const holdResponse: Bridge['hold'] = async (endpointId, response, reading) => {
  if (response.headers.has(ERROR_HEADER)) return response
  const reply = fromResponse(response)

  return withLifetime(undefined, reading.signal, async (lifetime) => {
    lifetime.onEnd(() => reply.cancel?.())
    try {
      return await holdReply(reply, useGateway(endpointId).endpoint.config, { from: 'ssr', reading })
    }
    catch (error) {
      if (lifetime.reason) throw lifetime.reason
      return toErrorReply(host, error, endpointId)
    }
  })
}
