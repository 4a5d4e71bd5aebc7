import { watch } from 'vue'
import { onAbort } from '../../shared/run'
import type { Pause, View } from '../async-data/types'

/** `debounce`: a load waits until the inputs have stood still for that long. */
export function debounce(view: View, firstKey?: string): Pause | undefined {
  const { debounce: delay } = view.given
  if (!delay) return
  if (!(typeof delay === 'number' && delay > 0)) throw new TypeError(`\`debounce\` takes milliseconds, not ${delay}.`)

  let dueAt = 0
  const sleepers = new Set<() => void>()
  const putOff = (): void => {
    dueAt = Date.now() + delay
  }
  // The inputs may have changed before this code had arrived.
  if (view.current.value?.subject.key !== firstKey) putOff()
  watch(view.options.watch ?? [], putOff, { flush: 'sync' })
  view.onRefresh = () => {
    dueAt = 0
    for (const wake of sleepers) wake()
  }

  function sleep(signal: AbortSignal): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(wake, dueAt - Date.now())
      const stopListening = onAbort(signal, wake)
      sleepers.add(wake)

      function wake(): void {
        clearTimeout(timer)
        stopListening()
        sleepers.delete(wake)
        resolve()
      }
    })
  }

  return async (signal) => {
    // Without a path there is no request to save.
    while (Date.now() < dueAt && !signal.aborted && view.current.value !== undefined) await sleep(signal)
    signal.throwIfAborted()
  }
}
