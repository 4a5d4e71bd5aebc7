import type { Given, Source, View } from '../views/types'
import { useView } from '../views/use-view'
import { debounce } from './debounce'
import { poll } from './poll'
import { useActive } from './presence'
import { refreshOn } from './refresh-on'

/** A view, with what its options ask for attached until its scope ends. */
export function useLiveView(source: Source, given: Given, callSite?: string): View {
  const view = useView(source, given, callSite)
  if (import.meta.server) return view

  if (given.debounce) debounce(view, given.debounce)
  if (given.refreshOn) refreshOn(view, useActive())
  if (given.poll) poll(view, useActive())
  return view
}
