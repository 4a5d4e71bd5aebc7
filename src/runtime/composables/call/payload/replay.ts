import type { NuxtApp } from 'nuxt/app'
import type { FetchResponse } from 'ofetch'
import { getCurrentInstance } from 'vue'
import { isRead } from '../../../shared/protocol'
import { NoReply } from '../../../shared/run'
import type { ApiContext } from '../../../shared/types'
import { copy } from '../../../shared/values'
import { fetchedPayloadOf, isHydrating } from '../../nuxt/hydration'
import { isOutdated } from '../../replies/store'
import { toSubject, useStore } from '../cache'
import { OUTCOMES } from './outcome'
import type { Outcomes } from './outcome'
import { isStatic } from '#build/api-party/flags.js'

/** The outcomes that this call may take: the server's during hydration, or a prerendered page's during its setup. */
export function findOutcomes(app: NuxtApp, ctx: ApiContext): Outcomes | undefined {
  const instance = getCurrentInstance()
  if (instance?.isMounted) return
  if (isHydrating(app)) return app.payload.data
  const canAskAgain = isRead(ctx.options) && (!isStatic || ctx.options.client)
  if (instance && !(canAskAgain && isOutdated(useStore(app), toSubject(ctx, '')))) return fetchedPayloadOf(app)
}

/** Takes the next outcome of a call, if there is one. `read` does for a body what is done for one from the network. */
export function replayCall(
  source: Outcomes,
  key: string,
  read: (response: Response) => Promise<FetchResponse<unknown>>,
): Promise<FetchResponse<unknown>> | undefined {
  const [outcome, ...rest] = source[OUTCOMES + key] ?? []
  if (source[OUTCOMES + key]) source[OUTCOMES + key] = rest
  if (!outcome) return
  if (typeof outcome === 'string') throw new NoReply('', { cause: new Error(outcome) })

  const { head, data, blobType, text } = outcome
  const response = new Response(text, head)
  if (text !== undefined) return read(response)
  const _data = blobType === undefined ? copy(data) : new Blob([data as ArrayBuffer], { type: blobType })
  return Promise.resolve(Object.assign(response, { _data }))
}
