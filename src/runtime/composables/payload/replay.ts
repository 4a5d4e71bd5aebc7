import type { NuxtApp } from 'nuxt/app'
import type { FetchResponse } from 'ofetch'
import { getCurrentInstance } from 'vue'
import type { ComponentInternalInstance } from 'vue'
import { NoReply } from '../../shared/run'
import { copy } from '../../shared/values'
import { OUTCOMES } from './outcome'
import type { Outcomes } from './outcome'

/** The last component that was seen to hydrate. After an `await` in a function that it calls, Vue no longer says. */
let hydrating: ComponentInternalInstance | undefined

/** Whether the running code sets up HTML that the server has rendered. A component may do so long after the app. */
export function isHydrating(app: NuxtApp): boolean {
  const instance = getCurrentInstance() ?? hydrating
  // Only a component that takes over HTML has an element before it is mounted.
  const takesOverHtml = !!instance?.vnode.el && !instance.isMounted && !instance.isUnmounted
  if (takesOverHtml) hydrating = instance
  return app.isHydrating || takesOverHtml
}

/** The outcomes that this call may take: the server's during hydration, or a prerendered page's during its setup. */
export function findOutcomes(app: NuxtApp): Outcomes | undefined {
  const instance = getCurrentInstance()
  if (instance?.isMounted) return
  if (isHydrating(app)) return app.payload.data
  if (instance) return app.static.data as Outcomes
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
