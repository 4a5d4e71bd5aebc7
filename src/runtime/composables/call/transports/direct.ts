import { chooseType } from '../../../shared/body'
import { withType } from '../../../shared/call'
import { toDirectUrl } from '../../../shared/direct'
import type { DirectEndpoint } from '../../../shared/types'
import type { Transport } from '../endpoint'

export const directTransport: Transport = (call, { id, accept }, app) => {
  const settings = (app.$config.public.apiParty as Record<string, DirectEndpoint>)[id]!
  if (!settings.url) throw new Error(`The endpoint "${id}" has no URL. The server log names the variable to set.`)

  const { 'content-type': configuredType, ...others } = settings.headers
  const type = call.body instanceof FormData ? undefined : chooseType(call.type, configuredType)
  const headers = withType({ ...call.headers }, type)
  for (const [name, value] of Object.entries(others)) {
    const isOverridden = name in headers && settings.overridable.includes(name)
    if (!isOverridden) headers[name] = value
  }
  const declared = !headers.accept && accept?.(call.method, call.path)
  if (declared) headers.accept = declared

  return [toDirectUrl(settings, call), { method: call.method, headers, body: call.body }]
}
