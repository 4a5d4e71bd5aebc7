import type { NuxtApp } from 'nuxt/app'
import { getCurrentInstance } from 'vue'
import type { ComponentInternalInstance } from 'vue'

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

/** The data of the payload that Nuxt has fetched for a prerendered or a cached page. It answers first loads by itself. */
export function fetchedPayloadOf(app: NuxtApp): NuxtApp['payload']['data'] {
  return app.static.data
}
