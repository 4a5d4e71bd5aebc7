import { camelCase, pascalCase } from 'scule'
import { envName } from '../runtime/server/endpoint/env'
import { ConfigError } from './checks'

export interface Names {
  /** Such as `$shop`. */
  client: string
  /** Such as `useShopData`. */
  composable: string
}

const ID_RE = /^[a-z][\w-]*$/i

/** Names that Nuxt, Vue or this module give a meaning, as auto-imports or in templates. */
const TAKEN = new Set([
  // This module.
  '$apiParty',
  // Nuxt and its router.
  '$fetch', '$nuxt', '$config', '$route', '$router', 'useAsyncData', 'useLazyAsyncData', 'useNuxtData',
  // Vue.
  '$attrs', '$data', '$el', '$emit', '$event', '$forceUpdate', '$nextTick',
  '$options', '$parent', '$props', '$refs', '$root', '$slots', '$watch',
])

export function namesOf(id: string): Names {
  return { client: `$${camelCase(id)}`, composable: `use${pascalCase(id)}Data` }
}

/** `keys` has each id, and where it is written in the configuration. */
export function assertUsableIds(keys: [id: string, key: string][]): void {
  const owners = new Map<string, string>()

  for (const [id, key] of keys) {
    const refuse = (problem: string): never => {
      throw new ConfigError(key, problem)
    }
    if (!ID_RE.test(id)) refuse('is not a usable id. Start it with a letter, and use only letters, digits, - and _.')
    if (id === 'server') refuse('clashes with `#api-party/server`. Choose another id, such as `serverApi`.')

    for (const name of [...Object.values(namesOf(id)), `NUXT_${envName(id)}_URL`]) {
      if (TAKEN.has(name)) {
        refuse(`would give \`${name}\`, which Nuxt or Vue uses already. Choose another id, such as \`${camelCase(id)}Api\`.`)
      }
      const owner = owners.get(name)
      if (owner) refuse(`and \`${owner}\` both give \`${name}\`. Rename one of them, or merge the two.`)
      owners.set(name, key)
    }
  }
}
