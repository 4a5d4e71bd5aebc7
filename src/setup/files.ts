import { addTemplate, addTypeTemplate } from '@nuxt/kit'
import type { Nuxt } from 'nuxt/schema'
import type { ResolvedOptions } from '../options/resolve'
import { appBindings, endpointBindings, serverBindings, toFile } from '../templates/bindings'
import type { RuntimePath } from '../templates/bindings'
import { appDeclarations, hookDeclarations, serverDeclarations } from '../templates/declarations'
import { routeDeclarations } from '../templates/openapi'
import { hasCsurf } from './csurf'
import type { Schemas } from './schemas'

/** The generated modules of one side, by what follows `#api-party` in their names. Paths have no extension. */
export type Entries = Record<string, string>

const PREFIXES = ['#api-party', '#nuxt-api-party']

/** Writes the generated modules and their types into the build folder. */
export function addGeneratedFiles(nuxt: Nuxt, options: ResolvedOptions, schemas: Schemas, runtime: RuntimePath): { app: Entries, server: Entries } {
  const add = (name: string, getContents: () => string): string => addTemplate({ filename: `api-party/${name}`, write: true, getContents }).dst

  function addModule(name: string, getCode: () => string, getDeclarations: () => string): string {
    add(`${name}.d.ts`, getDeclarations)
    return add(`${name}.js`, getCode).replace(/\.js$/, '')
  }
  const addEndpoints = (side: 'app' | 'server'): Entries => Object.fromEntries(options.endpoints.map(({ id }) =>
    [`/${id}`, addModule(`${side}-endpoints/${id}`, () => endpointBindings(id, side, 'code', schemas, runtime), () => endpointBindings(id, side, 'types', schemas, runtime))]))

  const flags = { eager: !!nuxt.options.experimental.alwaysRunFetchOnKeyChange, injectsWires: !nuxt.options.dev && String(nuxt.options.builder).includes('vite'), csurf: hasCsurf(nuxt) }
  const index = addModule('index', () => appBindings(options, schemas, flags, runtime), () => appDeclarations(options, schemas, runtime))
  const server = addModule('server', () => serverBindings(options, schemas, runtime), () => serverDeclarations(options, schemas, runtime))

  for (const id of schemas.keys()) add(`schemas/${id}.d.ts`, () => toFile([schemas.get(id)!.types, ...routeDeclarations(schemas.get(id)!.operations)]))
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
