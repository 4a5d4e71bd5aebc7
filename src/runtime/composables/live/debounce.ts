import { watch } from 'vue'
import type { View } from '../views/types'

/** `debounce`: a load waits until the inputs have stood still for that long. */
export function debounce(view: View, delay: number): void {
  if (!(typeof delay === 'number' && delay > 0)) return reportError(new TypeError(`\`debounce\` takes milliseconds, not ${delay}.`))

  let dueAt = 0
  let wake: (() => void) | undefined
  watch(view.options.watch ?? [], () => dueAt = Date.now() + delay, { flush: 'sync' })
  view.onRefresh = () => {
    dueAt = 0
    wake?.()
  }

  view.pause = async (signal) => {
    // Nuxt starts the load of a new key before the watcher above has run.
    await Promise.resolve()
    // Without a path there is no request to save.
    while (Date.now() < dueAt && !signal.aborted && view.call.value !== undefined) {
      await new Promise<void>((resolve) => {
        wake = resolve
        setTimeout(resolve, dueAt - Date.now())
      })
    }
    signal.throwIfAborted()
  }
}
