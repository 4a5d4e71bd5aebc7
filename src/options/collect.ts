import type { Nuxt } from 'nuxt/schema'
import { defu } from 'defu'
import type { Untyped } from '../runtime/shared/types'
import { copy } from '../runtime/shared/values'
import type { ModuleOptions } from './types'

/** The options as they stand once every layer, module and `api-party:extend` hook has had its say. */
export async function collectOptions(nuxt: Nuxt): Promise<ModuleOptions> {
  const { apiParty, runtimeConfig } = nuxt.options as Untyped
  // Apps also declare their secrets under `runtimeConfig`, where an empty string is only a placeholder.
  const declared = copy(runtimeConfig.apiParty ?? {}, value => value === '' ? undefined : value)
  const options = defu(declared, copy(apiParty), { endpoints: {} })

  await (nuxt.callHook as Untyped)('api-party:extend', options)
  return options
}

/** Keeps options where later modules can add to them, and where `collectOptions` finds them. */
export function addOptions(nuxt: Nuxt, options: ModuleOptions | undefined): void {
  Object.assign(nuxt.options, { apiParty: defu(options, (nuxt.options as Untyped).apiParty, { endpoints: {} }) })
}
