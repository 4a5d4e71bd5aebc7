import { useCurrentApp } from '../call/context'
import { siteOf } from '../nuxt/site'
import { useInBrowser } from './browser'
import { useOnServer } from './server'
import type { Given, Source, View } from './types'

/** A call that follows its inputs, behind `useAsyncData`. `callSite` sets its result apart from that of equal calls. */
export function useView(source: Source, given: Given, callSite = ''): View {
  const app = useCurrentApp()
  // Nuxt gets options that we do not know, too. It adds its defaults, which is several times slower after a spread.
  const options: object = Object.assign({}, given, { watch: undefined, timeout: undefined, middleware: undefined })
  const view = { app, source, given, options } as View
  const start = import.meta.server ? useOnServer : useInBrowser
  start(view, siteOf(app, given, callSite))
  return view
}

/** `result`, which can also be awaited until the view is ready. */
export function toAwaitable<T extends object>({ ready }: View, result: T): T & Promise<T> {
  const promise = Promise.resolve(ready).then(() => result)
  // Own methods, as in Nuxt, so that a spread of the result can still be awaited.
  return Object.assign(promise, result, {
    then: promise.then.bind(promise),
    catch: promise.catch.bind(promise),
    finally: promise.finally.bind(promise),
  })
}
