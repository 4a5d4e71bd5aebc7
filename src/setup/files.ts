import { addTemplate, addTypeTemplate } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import type { ResolvedOptions } from '../options/resolve'
import { appBindings, endpointBindings, serverBindings } from '../templates/bindings'
import type { RuntimePath } from '../templates/bindings'
import { appDeclarations, hookDeclarations, serverDeclarations } from '../templates/declarations'

/** The generated modules of one side, by what follows `#api-party` in their names. Paths have no extension. */
export type Entries = Record<string, string>

const PREFIXES = ['#api-party', '#nuxt-api-party']

/** Writes the generated modules and their types into the build folder. */
export function addGeneratedFiles(nuxt: Nuxt, options: ResolvedOptions, runtime: RuntimePath): { app: Entries, server: Entries } {
  function addModule(name: string, code: string, declarations = code): string {
    addTemplate({ filename: `api-party/${name}.d.ts`, write: true, getContents: () => declarations })
    return addTemplate({ filename: `api-party/${name}.js`, write: true, getContents: () => code }).dst.replace(/\.js$/, '')
  }
  const addEndpoints = (side: 'app' | 'server'): Entries =>
    Object.fromEntries(options.endpoints.map(({ id }) => [`/${id}`, addModule(`${side}-endpoints/${id}`, endpointBindings(id, side))]))

  const eager = !!nuxt.options.experimental.alwaysRunFetchOnKeyChange
  const index = addModule('index', appBindings(options, eager, runtime), appDeclarations(options, runtime))
  const server = addModule('server', serverBindings(options, runtime), serverDeclarations(options, runtime))

  addTypeTemplate({ filename: 'api-party/app-hooks.d.ts', getContents: () => hookDeclarations(options, 'app', runtime) })
  addTypeTemplate({ filename: 'api-party/nitro-hooks.d.ts', getContents: () => hookDeclarations(options, 'server', runtime) }, { nuxt: true, nitro: true })

  // An alias also matches what lies below it, so the bare name comes last.
  return {
    app: { ...addEndpoints('app'), '/server': server, '': index },
    server: { ...addEndpoints('server'), '/server': server, '': server },
  }
}

export function toAliases(entries: Entries): Record<string, string> {
  return Object.fromEntries(PREFIXES.flatMap(prefix => Object.entries(entries).map(([name, path]) => [prefix + name, path])))
}
