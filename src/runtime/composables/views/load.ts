import { reset } from '../nuxt/async-data'
import type { Reply } from '../replies/reply'
import { displaysOf, hasMoved } from './displays'
import { dropUnshown, isStale, recall } from './kept'
import { ask, cacheFor, resolveSource } from './source'
import type { Display, Load } from './types'
import { resultOf, throughMiddleware, valueOf } from './value'

/** No reply is young enough, but an equal call in flight is joined. */
const ALWAYS_ASK = { maxAge: 0 }

/** Makes a display's whole next value, as `transform` and `pick` get it. Nothing of it is shown before it is complete. */
export async function loadValue(display: Display, load: Load): Promise<unknown> {
  const { signal, isReload } = load
  display.isOwed = false
  if (!isReload && display.view.pause) await display.view.pause(signal)

  const { view } = display
  const { app, source } = view
  const resolved = hasMoved(view) ? view.call.value : resolveSource(app, source)
  // Nuxt drops the result of a load that has been cleared, but only once it knows of that load.
  if (!resolved) return Promise.resolve().then(() => view.call.value === undefined && reset(view.state, view.options))

  dropUnshown(app, resolved, displaysOf(app).values())
  const began = Date.now()
  let reply: Reply | undefined

  const value = await throughMiddleware(view, signal, async () => {
    const kept = !isReload && recall(display, resolved)
    const first = kept
      ? { reply: kept, result: await resultOf(view, kept) }
      : await ask(display, resolved, load, isReload ? ALWAYS_ASK : cacheFor(view, resolved))
    reply = first.reply

    let whole = source.extend ? await source.extend(display, first, load) : first.result
    while (display.isBehind && reply) {
      display.isBehind = false
      whole = await valueOf(display, reply)
    }
    return whole
  })

  signal.throwIfAborted()
  display.reply = reply
  display.isOwed ||= !!reply && !isReload && reply.time < began && isStale(resolved, reply)
  return value
}
