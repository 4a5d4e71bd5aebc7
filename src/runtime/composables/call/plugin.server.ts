import type { NuxtApp, ObjectPlugin } from 'nuxt/app'
import { bridgeHost } from '../../shared/bridge'
import { scopeHandlers } from '../payload/handlers'
import { defineNuxtPlugin } from '#app'

const plugin: ObjectPlugin = defineNuxtPlugin({
  name: 'nuxt-partyline',
  // Before the app's own plugins, which may call an API.
  order: -40,
  setup(app) {
    const scope = bridgeHost.__partyline__?.scope()
    if (scope) scope.app = app
    scopeHandlers(app as NuxtApp)
  },
})

export default plugin
