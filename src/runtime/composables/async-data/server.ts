import { withRefresh } from './result'
import type { Data, DataCall } from './types'
import { useAsyncData } from '#app'

/** The server's half of `useApiData`. Nothing is watched, so the first key is the only one. */
export function useOnServer({ app, current, key, load, options, evict }: DataCall): Data {
  const dataKey = key()
  if (current.value?.ctx.options.hydrate === false) {
    app.hook('app:rendered', () => void Reflect.deleteProperty(app.payload.data, dataKey))
  }
  return withRefresh(useAsyncData(dataKey, load, options), evict)
}
