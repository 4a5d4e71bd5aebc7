import { toValue } from 'vue'
import type { AppEndpoint } from './call/endpoint'
import { useLiveView } from './live/live'
import { callOptionsOf, isCallSite } from './views/arguments'
import type { DataPath, UseApiData, UseApiDataOptions } from './views/data-types'
import type { DescribedCall } from './views/types'
import { toAwaitable } from './views/use-view'

/** Makes `useNameData`. Nuxt's compiler appends a string that identifies the call site. */
export function createDataComposable(endpoint: AppEndpoint): UseApiData {
  return ((path: DataPath, second?: UseApiDataOptions | string, third?: string) => {
    if (import.meta.dev && second === undefined && isCallSite(path)) {
      throw new TypeError(`The data of "${endpoint.id}" is asked for without a path. For the API's root, write '/'.`)
    }
    const [given, callSite] = typeof second === 'string' ? [{}, second] : [second ?? {}, third]
    const options = callOptionsOf(given)
    const describe = (): DescribedCall | undefined => {
      const value = toValue(path)
      return value == null ? undefined : { path: value, options }
    }
    const view = useLiveView({ endpoint, inputs: options, describe }, given, callSite)
    return toAwaitable(view, view.result)
  }) as UseApiData
}
