import type { NitroApp } from 'nitro/types'
import { isForTab, serveTab } from '../../../devtools/server/tab'
import { toWebStream } from '../../http/bytes'
import { fromHeaders, toHeaders } from '../../http/header-values'
import { pathOf } from './event'

/** Serves the tab ahead of the app, so that the app's middleware neither blocks nor logs its requests. */
export default function serveDevTools(nitro: NitroApp): void {
  const { fetch } = nitro
  nitro.fetch = request => isForTab(pathOf(request)) ? serve(request) : fetch(request)
}

async function serve(request: Request): Promise<Response> {
  const reply = await serveTab(request.method, pathOf(request), fromHeaders(request.headers))
  const { status, headers, body, cancel } = reply
  return new Response(body && toWebStream(body, cancel), { status, headers: toHeaders(headers) })
}
