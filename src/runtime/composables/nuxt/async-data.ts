import type { AsyncData, AsyncDataOptions, NuxtApp } from 'nuxt/app'
import { getCurrentInstance, unref } from 'vue'
import { useAsyncData } from './app'
import { isHydrating } from './hydration'

export type Data = Awaited<AsyncData<unknown, unknown>>
export type DataOptions = AsyncDataOptions<unknown>
export type Handler = (app: unknown, context: { signal: AbortSignal }) => Promise<unknown>

/**
 * `useAsyncData`, whose first load is left out unless `begins`. Later inputs still load as `immediate` says, since Nuxt
 * reads an option whenever it needs one.
 */
export function bindData(app: NuxtApp, key: () => string, handler: Handler, options: DataOptions, begins: boolean): Data & PromiseLike<Data> {
  const { immediate = true } = options
  const wasHydrating = app.isHydrating
  const instance = getCurrentInstance() as { sp?: unknown[] } | null
  // As Nuxt does before a load. Vue counts `useId` apart below a component that has prefetched on the server.
  if (instance && immediate && options.server !== false) instance.sp ??= []

  // Nuxt does not know of a component that hydrates late, and would load its data anew.
  app.isHydrating = isHydrating(app)
  options.immediate = immediate && begins
  try {
    return useAsyncData(key, handler, options) as unknown as Data & PromiseLike<Data>
  }
  finally {
    app.isHydrating = wasHydrating
    options.immediate = immediate
  }
}

/** For a refresh that must reach the handler. While the app hydrates, Nuxt answers even that from the payload. */
export const PAST_THE_PAYLOAD = { cachedData: undefined }

/** Makes the state that of a load which has succeeded. */
export function markLoaded(app: NuxtApp, { status, pending, error }: Data): void {
  // Nuxt 3 says `null` for no error, and Nuxt 4 `undefined`.
  if (error.value) error.value = app.versions.nuxt!.startsWith('3') ? null : undefined
  status.value = 'success'
  pending.value &&= false
}

/** Makes the state that of data which was never asked for. */
export function reset({ clear, data }: Pick<Data, 'clear' | 'data'>, options: DataOptions): void {
  clear()
  // Nuxt 3 does not go back to the default by itself.
  data.value = unref(options.default?.())
}
