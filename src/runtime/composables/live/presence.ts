import { onActivated, onDeactivated, onScopeDispose, shallowRef } from 'vue'
import type { ComponentInternalInstance, Ref } from 'vue'

export function isVisible(): boolean {
  return document.visibilityState !== 'hidden'
}

/** Listens until the scope ends. */
export function useListener(target: EventTarget, type: string, listener: () => void): void {
  target.addEventListener(type, listener)
  onScopeDispose(() => target.removeEventListener(type, listener))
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
export function useActive(instance: ComponentInternalInstance | null): Ref<boolean> {
  const isActive = shallowRef(!isPutAway(instance))
  if (instance) {
    onActivated(() => isActive.value = true, instance)
    onDeactivated(() => isActive.value = false, instance)
  }
  return isActive
}

function isPutAway(instance: ComponentInternalInstance | null): boolean {
  return !!instance && (instance.isDeactivated || isPutAway(instance.parent))
}
