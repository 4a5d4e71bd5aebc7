import { JSON_TYPE } from '../../../shared/body'
import { withType } from '../../../shared/call'
import { joinPath } from '../../../shared/path'
import { CALL_HEADER } from '../../../shared/protocol'
import type { Transport } from '../endpoint'

export const postTransport: Transport = ({ path, method, query, headers, body, type, json }, endpoint, app) => {
  const url = joinPath(app.$config.app.baseURL, endpoint.route)
  const envelope = JSON.stringify({ path, method, query: query || undefined, headers })

  if (body === undefined || json) {
    // The body is JSON text already, and need not be serialized twice.
    const whole = json ? `${envelope.slice(0, -1)},"body":${body}}` : envelope
    return [url, { method: 'POST', headers: { 'content-type': JSON_TYPE }, body: whole }]
  }
  return [url, { method: 'POST', headers: withType({ [CALL_HEADER]: encodeURIComponent(envelope) }, type), body }]
}
