import { toValue } from 'vue'
import { splitOptions } from './async-data/arguments'
import type { DescribedCall } from './async-data/types'
import { useApiData } from './async-data/use-api-data'
import type { AppEndpoint } from './call/endpoint'
import type { DataPath, UseApiData, UseApiDataOptions } from './data-types'

/** Makes `useNameData`. Nuxt's compiler appends a string that identifies the call site. */
export function createDataComposable(endpoint: AppEndpoint): UseApiData {
  return ((path: DataPath, given?: UseApiDataOptions | string, callSite?: string) => {
    const hasNoOptions = typeof given === 'string'
    const [dataOptions, options] = splitOptions(hasNoOptions ? {} : given)
    const describe = (): DescribedCall | undefined => {
      const value = toValue(path)
      return value == null ? undefined : { path: value, options }
    }
    return useApiData({ endpoint, inputs: options, describe }, dataOptions, hasNoOptions ? given : callSite)
  }) as UseApiData
}
