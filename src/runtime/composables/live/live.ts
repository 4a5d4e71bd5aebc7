import { effectScope } from 'vue'
import type { Pause, View } from '../async-data/types'
import { debounce } from './debounce'
import { poll } from './poll'
import { useActive } from './presence'
import { refreshOn } from './refresh-on'
import { revalidate } from './revalidate'

/** Attaches to a view what its options ask for, until its scope ends. It was made at `since`, for the call `first`. */
export function goLive(view: View, first: View['current']['value'], since: number): Pause | undefined {
  const scope = view.scope ?? effectScope(true)
  if (!scope.active) return

  return scope.run(() => {
    const isActive = useActive(view.instance)
    revalidate(view, since)
    refreshOn(view, isActive)
    poll(view, isActive)
    return debounce(view, first?.subject.key)
  })
}
