import { chooseType } from '../../../shared/body'
import { withType } from '../../../shared/call'
import { toDirectUrl } from '../../../shared/direct'
import type { DirectEndpoint } from '../../../shared/types'
import type { Transport } from '../endpoint'

export const directTransport: Transport = (call, { id }, app) => {
  const settings = (app.$config.public.apiParty as Record<string, DirectEndpoint>)[id]!
  if (!settings.url) throw new Error(`The endpoint "${id}" has no URL. The server log names the variable to set.`)

  const { 'content-type': configuredType, ...others } = settings.headers
  const headers = withType({ ...call.headers }, call.body instanceof FormData ? undefined : chooseType(call.type, configuredType))
  for (const [name, value] of Object.entries(others)) {
    if (!(name in headers && settings.overridable.includes(name))) headers[name] = value
  }

  return [toDirectUrl(settings, call), { method: call.method, headers, body: call.body }]
}
