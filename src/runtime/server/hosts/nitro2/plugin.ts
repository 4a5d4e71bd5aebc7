import type { H3Event } from 'h3'
import { useRuntimeConfig } from 'nitropack/runtime'
import type { NitroApp } from 'nitropack/types'
import { announceEndpoints } from '../../callers/announce'
import { openBridge } from '../../callers/bridge'
import { hasDirectEndpoints, publicSettings } from '../../callers/direct'
import { closeConnections } from '../../registry'
import { wrapHandler } from './wrap'

/** What API Gateway and function URLs say of the visitor, in their two formats. */
interface LambdaEvent {
  requestContext?: { http?: { sourceIp?: string }, identity?: { sourceIp?: string } }
}

export default function setUpPartyline(nitro: NitroApp): void {
  const inScope = openBridge()
  if (inScope) wrapHandler(nitro, (event, next) => inScope(event.path, next))

  if (hasDirectEndpoints) {
    // Each request has a runtime config of its own.
    nitro.hooks.hook('render:before', ({ event }: { event: H3Event }) => {
      Object.assign(useRuntimeConfig(event).public, publicSettings())
    })
  }
  if (import.meta.preset?.startsWith('aws-lambda')) keepLambdaAddress(nitro)
  nitro.hooks.hook('close', closeConnections)
  announceEndpoints()
}

/** Nitro's entry passes Lambda's event to `localCall`, which drops it. */
function keepLambdaAddress(nitro: NitroApp): void {
  const { localCall } = nitro
  nitro.localCall = (request) => {
    const { http, identity } = (request.event as LambdaEvent | undefined)?.requestContext ?? {}
    const clientAddress = http?.sourceIp ?? identity?.sourceIp
    if (!clientAddress) return localCall(request)
    return localCall({ ...request, context: Object.assign(request.context ?? {}, { _platform: { clientAddress } }) })
  }
}
