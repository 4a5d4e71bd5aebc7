import { defineNuxtModule } from '@nuxt/kit'
import type { Nuxt, NuxtModule } from 'nuxt/schema'
import { join } from 'pathe'
import { addOptions, collectOptions } from './options/collect'
import { resolveOptions } from './options/resolve'
import type { ModuleOptions } from './options/types'
import { setUpApp } from './setup/app'
import { hasDevToolsTab, setUpDevTools } from './setup/devtools'
import { addGeneratedFiles } from './setup/files'
import { loadOperations } from './setup/graphql'
import { chooseMocked, setUpMocks } from './setup/mocks'
import { locateRuntime } from './setup/runtime'
import { loadSchemas } from './setup/schemas'
import { setUpServer } from './setup/server'
import { addWarnings } from './setup/warnings'

export type { EndpointOptions, ModuleHooks, ModuleOptions } from './options/types'
export type { ApiPartyDefaults as ModulePlugin } from './runtime/composables/call/option-types'

const partyline = defineNuxtModule<ModuleOptions>({
  meta: { name: 'nuxt-partyline', configKey: 'apiParty', compatibility: { nuxt: '^3.21.0 || ^4.3.0 || ^5.0.0-0' } },

  setup(_options, nuxt) {
    const runtime = locateRuntime(nuxt)
    nuxt.options.build.transpile.push(runtime.folder)

    // Modules that come after this one may still add endpoints.
    nuxt.hook('modules:done', async () => {
      const options = resolveOptions(await collectOptions(nuxt), process.env)
      const mocked = chooseMocked(nuxt, options)
      const described = { schemas: await loadSchemas(nuxt, options, mocked), operations: await loadOperations(nuxt, options) }
      // The generated files import the runtime's, so Nitro 3 must bundle them in dev too.
      nuxt.options.build.transpile.push(join(nuxt.options.buildDir, 'api-party'))
      const entries = addGeneratedFiles(nuxt, options, described, runtime)

      setUpApp(nuxt, options, mocked.length > 0, entries.app, runtime.app)
      setUpServer(nuxt, options, { ...described, mocked }, entries.server, runtime)
      setUpMocks(nuxt, mocked, described.schemas)
      addWarnings(nuxt, options)
      if (hasDevToolsTab(nuxt, options)) await setUpDevTools(nuxt, runtime)
    })
  },
})

// Nuxt sets a module up once, and would drop the options of a second `installModule`.
export default Object.assign((options: Partial<ModuleOptions>, nuxt: Nuxt) => {
  addOptions(nuxt, options)
  return partyline({}, nuxt)
}, partyline) as NuxtModule<ModuleOptions>
