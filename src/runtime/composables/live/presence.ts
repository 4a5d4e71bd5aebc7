import { getCurrentInstance, onActivated, onDeactivated, onScopeDispose, shallowRef } from 'vue'
import type { Ref } from 'vue'

export function isVisible(): boolean {
  return document.visibilityState !== 'hidden'
}

/** Listens until the scope ends. */
export function useListener(target: EventTarget, type: string, listener: () => void): void {
  target.addEventListener(type, listener)
  onScopeDispose(() => target.removeEventListener(type, listener), true)
}

/** Whether the tab is shown and online. */
export function usePresent(): Ref<boolean> {
  const read = (): boolean => isVisible() && navigator.onLine
  const isPresent = shallowRef(read())
  const update = (): void => {
    isPresent.value = read()
  }
  useListener(document, 'visibilitychange', update)
  useListener(window, 'online', update)
  useListener(window, 'offline', update)
  return isPresent
}

/** False while `<KeepAlive>` has put the component away. */
export function useActive(): Ref<boolean> {
  const isActive = shallowRef(true)
  if (getCurrentInstance()) {
    onActivated(() => isActive.value = true)
    onDeactivated(() => isActive.value = false)
  }
  return isActive
}
