import { reactive, watch } from 'vue'
import { isOpaque } from '../../shared/key'
import type { View } from './types'

/** Has Nuxt load again when the call changes, or whatever else `useFetch` would watch. */
export function watchInputs({ source, given, options, wanted: { call: current } }: View, evict: () => void): void {
  const sources = (given.watch || []) as NonNullable<View['options']['watch']>
  const callKey = (): string | undefined => current.value?.subject.key
  const opaqueBody = (): unknown => isOpaque(current.value?.ctx.options.body) && current.value
  const inputs = reactive(source.inputs)
  const loadFromNowOn = (): void => {
    options.immediate = true
  }

  options.watch = [...sources, callKey, opaqueBody, inputs]
  watch(sources, evict, { flush: 'sync' })
  // An option has changed that is no part of the key, so the kept reply says nothing about the new call.
  watch([callKey, inputs], ([key], [oldKey]) => key === oldKey && evict(), { flush: 'sync' })
  // One by one, since the watcher of the call's key has to run before Nuxt's.
  if (source.endpoint.eager) options.watch.forEach(one => watch(one, loadFromNowOn, { flush: 'sync' }))
}
