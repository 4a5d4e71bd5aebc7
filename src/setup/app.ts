import { addImports, addPlugin } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import { namesOf } from '../options/names'
import type { ResolvedOptions } from '../options/resolve'
import { APP_EXPORTS } from '../templates/bindings'
import type { RuntimePath } from '../templates/bindings'
import { toAliases } from './files'
import type { Entries } from './files'

export function setUpApp(nuxt: Nuxt, { endpoints }: ResolvedOptions, entries: Entries, runtime: RuntimePath): void {
  const from = entries['']!
  Object.assign(nuxt.options.alias, toAliases(entries))
  addImports([...endpoints.flatMap(({ id }) => Object.values(namesOf(id))), ...Object.values(APP_EXPORTS).flat()].map(name => ({ name, from })))
  addPlugin({ src: runtime('composables/call/plugin.server'), mode: 'server' })

  // As for `useFetch`, the compiler gives each call site a key of its own.
  for (const { id } of endpoints) {
    for (const source of [from, entries[`/${id}`]!]) nuxt.options.optimization.keyedComposables.push({ name: namesOf(id).composable, source, argumentLength: 3 })
  }
  for (const name of ['useApiQuery', 'useApiPages']) nuxt.options.optimization.keyedComposables.push({ name, source: from, argumentLength: 4 })

  // Nuxt would prefetch this chunk on every page, though most never report progress.
  nuxt.hook('build:manifest', (manifest) => {
    for (const [file, chunk] of Object.entries(manifest)) {
      if (/runtime\/composables\/call\/transports\/progress\.[jt]s$/.test(file)) chunk.prefetch = chunk.preload = false
    }
  })
}
