import { toValue } from 'vue'
import type { MaybeRefOrGetter } from 'vue'
import { splitOptions } from './async-data/arguments'
import { useApiData } from './async-data/use-api-data'
import type { AppEndpoint } from './call/endpoint'
import type { UseApiData, UseApiDataOptions } from './data-types'

/** Makes `useNameData`. Nuxt's compiler appends a string that identifies the call site. */
export function createDataComposable(endpoint: AppEndpoint): UseApiData {
  return ((path: MaybeRefOrGetter<string>, given?: UseApiDataOptions | string, callSite?: string) => {
    const hasNoOptions = typeof given === 'string'
    const [dataOptions, options] = splitOptions(hasNoOptions ? {} : given)
    const source = { endpoint, describe: () => ({ path: toValue(path), options }) }
    return useApiData(source, dataOptions, hasNoOptions ? given : callSite)
  }) as UseApiData
}
