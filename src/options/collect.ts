import type { Nuxt } from 'nuxt/schema'
import { defu } from 'defu'
import { copy } from '../runtime/shared/values'
import type { ModuleHooks, ModuleOptions } from './types'

/** What Nuxt's own types learn only in an app that has installed the module. */
interface WithOptions {
  apiParty?: ModuleOptions
}
type CallExtendHook = (name: keyof ModuleHooks, options: ModuleOptions) => Promise<void>

/** The options as they stand once every layer, module and `api-party:extend` hook has had its say. */
export async function collectOptions(nuxt: Nuxt): Promise<ModuleOptions> {
  const { apiParty } = nuxt.options as WithOptions
  const runtimeConfig = nuxt.options.runtimeConfig as WithOptions
  // Apps also declare their secrets under `runtimeConfig`, where an empty string is only a placeholder.
  const declared = copy(runtimeConfig.apiParty ?? {}, value => value === '' ? undefined : value)
  const options = defu(declared, copy(apiParty), { endpoints: {} }) as ModuleOptions

  await (nuxt.callHook as unknown as CallExtendHook)('api-party:extend', options)
  return options
}

/** Keeps options where later modules can add to them, and where `collectOptions` finds them. */
export function addOptions(nuxt: Nuxt, options: ModuleOptions | undefined): void {
  const { apiParty: earlier } = nuxt.options as WithOptions
  Object.assign(nuxt.options, { apiParty: defu(options, earlier, { endpoints: {} }) })
}
