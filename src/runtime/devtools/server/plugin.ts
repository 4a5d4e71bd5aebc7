import type { ServerResponse } from 'node:http'
import type { H3Event } from 'h3'
import type { NitroApp } from 'nitropack/types'
import { invalidateApiCache } from '../../server/callers/invalidate'
import { wrapHandler } from '../../server/nitro/app'
import { foreignOriginOf } from '../../server/policy/origin'
import { presentCalls, presentDetail, presentEndpoints } from './present'
import { clearRecords, listeners, records } from './recorder'
import { route, script } from '#partyline/devtools'

/** A stream of events would otherwise send the list anew for each of its chunks. */
const UPDATE_INTERVAL = 100

const PAGE = `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>Partyline</title><script type="module" src="${script}"></script><body>`
const ICON = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24" fill="none" stroke="#10a070" stroke-width="2" stroke-linecap="round" stroke-linejoin="round"><path d="M3 8h17m-4-4 4 4-4 4m5 4H4m4-4-4 4 4 4"/></svg>'

/** Serves the tab ahead of the app, so that the app's middleware neither blocks nor logs its requests. */
export default function serveDevTools(nitro: NitroApp): void {
  wrapHandler(nitro, (event, next) => event.path.startsWith(route) ? serve(event) : next(event))
}

async function serve({ method, path, node: { req, res } }: H3Event): Promise<void> {
  const send = (status: number, type?: string, body?: string): void => {
    res.writeHead(status, { 'cache-control': 'no-store', 'x-content-type-options': 'nosniff', ...type && { 'content-type': type } }).end(body)
  }
  const sendJson = (value: unknown): void => send(200, 'application/json', JSON.stringify(value))
  if (foreignOriginOf(req.headers, 0)) return send(403)

  const [resource, id] = path.slice(route.length).replace(/\?.*/s, '').split('/')
  const record = records.find(record => record.id === id)

  switch (`${method} ${resource}`) {
    case 'GET ': return send(200, 'text/html', PAGE)
    case 'GET icon.svg': return send(200, 'image/svg+xml', ICON)
    case 'GET endpoints': return sendJson(presentEndpoints())
    case 'GET events': return streamCalls(res)
    case 'GET calls': return record ? sendJson(await presentDetail(record)) : send(404)
    case 'DELETE calls':
      clearRecords()
      return send(204)
    case 'DELETE cache':
      await Promise.all(presentEndpoints().filter(endpoint => endpoint.cached && (!id || id === endpoint.id)).map(({ id }) => invalidateApiCache({ endpoint: id })))
      return send(204)
    default: return send(404)
  }
}

function streamCalls(res: ServerResponse): void {
  let timer: ReturnType<typeof setTimeout> | undefined
  const update = (): void => {
    timer ??= setTimeout(() => {
      timer = undefined
      // A tab that has stopped reading gets the list when it reads again.
      if (res.writableNeedDrain) update()
      else res.write(`data: ${JSON.stringify(presentCalls())}\n\n`)
    }, UPDATE_INTERVAL)
  }

  res.writeHead(200, { 'content-type': 'text/event-stream', 'cache-control': 'no-store' }).on('close', () => {
    listeners.delete(update)
    clearTimeout(timer)
  })
  listeners.add(update)
  update()
}
