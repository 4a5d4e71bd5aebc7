import { addImports, addPlugin } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import { namesOf } from '../options/names'
import type { ResolvedOptions } from '../options/resolve'
import { APP_EXPORTS } from '../templates/bindings'
import type { RuntimePath } from '../templates/bindings'
import { toAliases } from './files'
import type { Entries } from './files'
import { loadExtrasWhereNamed } from './on-demand'

export function setUpApp(nuxt: Nuxt, options: ResolvedOptions, entries: Entries, runtime: RuntimePath): void {
  const ids = options.endpoints.map(({ id }) => id)
  Object.assign(nuxt.options.alias, toAliases(entries))
  addAutoImports(ids, entries['']!)
  addPlugin({ src: runtime('composables/call/plugin.server'), mode: 'server' })
  if (nuxt.options.dev) addPlugin({ src: runtime('composables/payload/plugin.client'), mode: 'client' })
  keyCallSites(nuxt, ids, entries)
  loadExtrasWhereNamed(nuxt, options, runtime)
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
