import type { H3Event } from 'h3'
import type { NitroApp } from 'nitropack/types'
import { isForTab, serveTab } from '../../../devtools/server/tab'
import { sendReply } from '../node/send'
import { wrapHandler } from './wrap'

/** Serves the tab ahead of the app, so that the app's middleware neither blocks nor logs its requests. */
export default function serveDevTools(nitro: NitroApp): void {
  wrapHandler(nitro, (event, next) => isForTab(event.path) ? serve(event) : next())
}

async function serve({ method, path, node: { req, res } }: H3Event): Promise<void> {
  const reply = await serveTab(method, path, req.headers)
  res.statusCode = reply.status
  return sendReply(res, reply, reply.headers)
}
