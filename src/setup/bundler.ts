import type { Nuxt } from 'nuxt/schema'

/** The hooks of Rollup's that the module uses. Rolldown has them too. */
export interface BundlerPlugin {
  name: string
  resolveId?: (id: string) => { id: string, external: true } | undefined
  load?: (id: string) => Promise<string | undefined> | undefined
}

/** Adds a plugin to the server's bundler, before those of the app. */
export function addBundlerPlugin(nuxt: Nuxt, plugin: BundlerPlugin): void {
  nuxt.hook('nitro:config', (config) => {
    config.rollupConfig ??= {}
    config.rollupConfig.plugins = [plugin, config.rollupConfig.plugins]
  })
}
