import type { NuxtApp, ObjectPlugin } from 'nuxt/app'
import { bridgeHost } from '../../shared/bridge'
import { defineNuxtPlugin } from '../nuxt/app'
import { aroundLoads } from '../nuxt/loads'

const plugin: ObjectPlugin = defineNuxtPlugin({
  name: 'nuxt-partyline',
  // Before the app's own plugins, which may call an API.
  order: -40,
  setup(app) {
    const scope = bridgeHost.__partyline__?.scope()
    if (scope) scope.app = app
    // So that a handler's calls are known across every `await`. Without that, they are recorded like any others.
    aroundLoads(app as NuxtApp, (dataKey, start) => bridgeHost.__partyline__!.within({ app, dataKey }, start))
  },
})

export default plugin
