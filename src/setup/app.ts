import { addImports, addPlugin, addTemplate, hasNuxtModule, useNitro } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import { namesOf } from '../options/names'
import type { ResolvedOptions } from '../options/resolve'
import { APP_EXPORTS, toFile } from '../templates/bindings'
import type { RuntimePath } from '../templates/bindings'
import { toAliases } from './files'
import type { Entries } from './files'

export function setUpApp(nuxt: Nuxt, options: ResolvedOptions, hasMocks: boolean, entries: Entries, runtime: RuntimePath): void {
  const ids = options.endpoints.map(({ id }) => id)
  Object.assign(nuxt.options.alias, toAliases(entries))
  addAutoImports(ids, entries['']!)
  addPlugin({ src: runtime('composables/call/plugin.server'), mode: 'server' })
  if (nuxt.options.dev) addPlugin({ src: runtime('composables/call/payload/plugin.client'), mode: 'client' })
  keyCallSites(nuxt, ids, entries)
  addTemplate({ filename: 'api-party/flags.js', getContents: () => flagsModule(nuxt, ids, hasMocks) })
}

/** What the build knows, so that bundlers can leave out the code for the rest. */
function flagsModule(nuxt: Nuxt, ids: string[], hasMocks: boolean): string {
  return toFile([
    `export const endpointIds = ${JSON.stringify(ids)}`,
    `export const hasMocks = ${hasMocks}`,
    `export const isStatic = ${!!useNitro().options.static}`,
    hasNuxtModule('auth-utils', nuxt)
      ? 'import { useUserSession } from \'#imports\'\nexport const useSession = useUserSession'
      : 'export const useSession = undefined',
  ])
}

function addAutoImports(ids: string[], from: string): void {
  const endpointNames = ids.flatMap(id => Object.values(namesOf(id)))
  const commonNames = Object.values(APP_EXPORTS).flat()
  addImports([...endpointNames, ...commonNames].map(name => ({ name, from })))
}

/** As for `useFetch`, the compiler gives each call site a key of its own. */
function keyCallSites(nuxt: Nuxt, ids: string[], entries: Entries): void {
  const { keyedComposables } = nuxt.options.optimization
  const index = entries['']!
  for (const id of ids) {
    const name = namesOf(id).composable
    for (const source of [index, entries[`/${id}`]!]) keyedComposables.push({ name, source, argumentLength: 3 })
  }
  for (const name of ['useApiQuery', 'useApiPages']) keyedComposables.push({ name, source: index, argumentLength: 4 })
}
