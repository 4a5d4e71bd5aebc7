import { invalidateApiCache } from '../../server/callers/invalidate'
import { OWN_HEADERS, toJsonReply } from '../../server/http/json-reply'
import { foreignOriginOf } from '../../server/policy/origin'
import type { ByteStream, Reply, ReplyHeaders } from '../../server/types'
import { presentCalls, presentDetail, presentEndpoints } from './present'
import { clearRecords, listeners, records } from './recorder'
import { route, script } from '#partyline/devtools'

/** A stream of events would otherwise send the list anew for each of its chunks. */
const UPDATE_INTERVAL = 100

const PAGE = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<title>Partyline</title>
<script type="module" src="${script}"></script>
<body>`

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 24 24"
  fill="none" stroke="#10a070" stroke-width="2" stroke-linecap="round" stroke-linejoin="round">
  <path d="M3 8h17m-4-4 4 4-4 4m5 4H4m4-4-4 4 4 4"/>
</svg>`

export function isForTab(path: string): boolean {
  return path.startsWith(route)
}

export async function serveTab(method: string, path: string, headers: ReplyHeaders): Promise<Reply> {
  if (foreignOriginOf(headers, 0)) return toReply(403)

  const [resource, id] = path.slice(route.length).split('?', 1)[0]!.split('/')
  const record = records.find(record => record.id === id)

  switch (`${method} ${resource}`) {
    case 'GET ': return toReply(200, 'text/html', PAGE)
    case 'GET icon.svg': return toReply(200, 'image/svg+xml', ICON)
    case 'GET endpoints': return toJsonReply(200, '', presentEndpoints(), OWN_HEADERS)
    case 'GET events': return { ...toReply(200, 'text/event-stream'), ...streamCalls() }
    case 'GET calls': return record ? toJsonReply(200, '', await presentDetail(record), OWN_HEADERS) : toReply(404)
    case 'DELETE calls':
      clearRecords()
      return toReply(204)
    case 'DELETE cache':
      await clearCaches(id)
      return toReply(204)
    default: return toReply(404)
  }
}

function toReply(status: number, type?: string, text?: string): Reply {
  const headers: ReplyHeaders = { ...OWN_HEADERS }
  if (type) headers['content-type'] = type
  return { status, statusText: '', headers, body: text === undefined ? undefined : Buffer.from(text) }
}

function clearCaches(chosen: string | undefined): Promise<unknown> {
  const endpoints = presentEndpoints().filter(({ id, cached }) => cached && (!chosen || chosen === id))
  return Promise.all(endpoints.map(({ id }) => invalidateApiCache({ endpoint: id })))
}

/** Sends the list whenever it has changed. A tab that has stopped reading gets it when it reads again. */
function streamCalls(): Pick<Reply, 'body' | 'cancel'> {
  let hasChanged = true
  let wake: (() => void) | undefined
  const notice = (): void => {
    hasChanged = true
    wake?.()
  }

  function untilNoticed(): Promise<void> {
    return new Promise((resolve) => {
      wake = resolve
    })
  }

  async function* events(): ByteStream {
    while (listeners.has(notice)) {
      if (!hasChanged) await untilNoticed()
      await new Promise(resolve => setTimeout(resolve, UPDATE_INTERVAL))
      hasChanged = false
      yield Buffer.from(`data: ${JSON.stringify(presentCalls())}\n\n`)
    }
  }

  listeners.add(notice)
  return { body: events(), cancel: () => listeners.delete(notice) && notice() }
}
