import type { NuxtApp } from 'nuxt/app'
import { shallowRef } from 'vue'
import type { Display, View } from './types'

/** By data key, those that any view is on. */
export function displaysOf(app: NuxtApp): Map<string, Display> {
  return (app._partylineDisplays ??= new Map()) as Map<string, Display>
}

export function useDisplay(view: View, dataKey: string): Display {
  const displays = displaysOf(view.app)
  if (!displays.has(dataKey)) displays.set(dataKey, { dataKey, view, views: new Set(), task: shallowRef() })
  return displays.get(dataKey)!
}

/** Whether a view's inputs describe another call than the one that it shows, as they may with `watch: false`. */
export function hasMoved({ wanted, call, display }: View): boolean {
  return wanted.dataKey.value !== display.value.dataKey || wanted.call.value?.subject.key !== call.value?.subject.key
}
