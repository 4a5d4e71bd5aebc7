import { fitsPayload } from '../payload/fits'
import { KEYED, LEFT_OUT } from '../payload/notes'
import { resolveSource, sendCall } from './load'
import { rest, toAwaitable, toResult } from './result'
import type { ApiDataResult, Data, DataCall, ResolvedCall } from './types'
import { useAsyncData } from '#app'

/** The server's half of `useApiData`. Nothing is watched, so the first key is the only one. */
export function useOnServer(use: DataCall): ApiDataResult {
  const { app, source, current, options, evict } = use
  const dataKey = use.dataKey()
  const hasPath = current.value !== undefined
  // A context serves one call, and by the next an input that is not reactive may have changed.
  let unused = options.immediate === false ? undefined : current.value

  async function load(_app: unknown, { signal }: { signal: AbortSignal }): Promise<unknown> {
    const resolved = unused ? withOwnContext(unused) : resolveSource(app, source)
    unused = undefined
    if (resolved) return sendCall(use, resolved, signal)

    // Nuxt drops the result of a load that has been cleared, but only once it knows of that load.
    await Promise.resolve()
    rest(use, asyncData)
  }

  leaveNotes(use, dataKey)
  if (!hasPath) options.immediate = false
  const asyncData: Data = useAsyncData(dataKey, load, options)
  if (!hasPath) rest(use, asyncData)

  return toAwaitable(asyncData, toResult(use, asyncData, (settings) => {
    evict()
    return asyncData.refresh(settings)
  }))
}

/** The page holds on to its first call, whose context would in turn hold the whole reply. */
function withOwnContext({ call, ctx, subject }: ResolvedCall): ResolvedCall {
  const options = Object.assign({}, ctx.options)
  return { call, subject, ctx: { endpointId: ctx.endpointId, request: ctx.request, options } }
}

function leaveNotes({ app, given, current }: DataCall, dataKey: string): void {
  if (!current.value) return
  const { data } = app.payload
  const { hydrate, parseResponse } = current.value.ctx.options
  if (given.key) data[KEYED + current.value.subject.key] = true
  if (hydrate !== false && !parseResponse) return

  app.hook('app:rendered', () => {
    if (!(dataKey in data) || (hydrate !== false && fitsPayload(app, data[dataKey]))) return
    // Emptied, and not deleted, so that what the handler's call has recorded is written.
    data[dataKey] = undefined
    data[LEFT_OUT + dataKey] = true
  })
}
