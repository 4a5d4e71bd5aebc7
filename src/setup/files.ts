import { addTemplate, addTypeTemplate } from '@nuxt/kit'
import { genTypeImport } from 'knitwork'
import type { Nuxt } from 'nuxt/schema'
import type { ResolvedOptions } from '../options/resolve'
import { appBindings, endpointBindings, serverBindings, toFile } from '../templates/bindings'
import type { AppFlags, Described, RuntimePath } from '../templates/bindings'
import { appDeclarations, hookDeclarations, hostDeclarations, serverDeclarations } from '../templates/declarations'
import { mockKeyDeclarations } from '../templates/mocks'
import { routeDeclarations } from '../templates/openapi'
import { hasCsurf } from './csurf'
import { hostOf } from './host'
import { findHandlerFiles } from './mocks'
import type { Runtime } from './runtime'

/** The generated modules of one side, by what follows `#api-party` in their names. Paths have no extension. */
export type Entries = Record<string, string>

type Side = 'app' | 'server'

const PREFIXES = ['#api-party', '#nuxt-api-party']

/** Writes the generated modules and their types into the build folder. */
export function addGeneratedFiles(
  nuxt: Nuxt,
  options: ResolvedOptions,
  described: Described,
  runtime: Runtime,
): Record<Side, Entries> {
  const { schemas } = described

  function addEndpoints(side: Side): Entries {
    return Object.fromEntries(options.endpoints.map(({ id }) => [`/${id}`, addModule(`${side}-endpoints/${id}`, {
      code: () => endpointBindings(id, side, 'code', described, runtime[side]),
      types: () => endpointBindings(id, side, 'types', described, runtime.file),
    })]))
  }

  const withHandlers = (): string[] => options.endpoints.map(({ id }) => id).filter(id => findHandlerFiles(nuxt, id).length)
  const index = addModule('index', {
    code: () => appBindings(options, described, flagsOf(nuxt), runtime.app),
    types: () => appDeclarations(options, schemas, runtime.file),
  })
  const server = addModule('server', {
    code: () => serverBindings(options, described, runtime.server),
    types: () => serverDeclarations(options, schemas, withHandlers(), runtime.file),
  })
  addTypes(nuxt, options, described, runtime.file)

  // An alias also matches what lies below it, so the bare name comes last.
  return {
    app: { ...addEndpoints('app'), '/server': server, '': index },
    server: { ...addEndpoints('server'), '/server': server, '': server },
  }
}

function flagsOf(nuxt: Nuxt): AppFlags {
  const { experimental } = nuxt.options
  return {
    eager: !!experimental.alwaysRunFetchOnKeyChange,
    csurf: hasCsurf(nuxt),
  }
}

function addTypes(nuxt: Nuxt, options: ResolvedOptions, { schemas, operations }: Described, runtime: RuntimePath): void {
  const host = hostOf(nuxt)
  addFile('host.d.ts', () => hostDeclarations(host, runtime))
  for (const id of schemas.keys()) {
    addFile(`schemas/${id}.d.ts`, () => {
      const { types, operations } = schemas.get(id)!
      return toFile([types, ...routeDeclarations(operations), ...mockKeyDeclarations(operations)])
    })
  }
  for (const id of operations.keys()) {
    const untyped = genTypeImport(runtime('graphql/types'), [{ name: 'UntypedOperation', as: '$Untyped' }])
    addFile(`schemas/${id}.d.ts`, () => toFile([untyped, operations.get(id)!.types]))
  }

  const appHooks = (): string => hookDeclarations(options, 'app', runtime)
  const nitroHooks = (): string => hookDeclarations(options, host, runtime)
  addTypeTemplate({ filename: 'api-party/app-hooks.d.ts', getContents: appHooks })
  addTypeTemplate({ filename: 'api-party/nitro-hooks.d.ts', getContents: nitroHooks }, { nuxt: true, nitro: true })
}

function addFile(name: string, getContents: () => string): string {
  return addTemplate({ filename: `api-party/${name}`, write: true, getContents }).dst
}

function addModule(name: string, { code, types }: Record<'code' | 'types', () => string>): string {
  addFile(`${name}.d.ts`, types)
  return addFile(`${name}.js`, code).replace(/\.js$/, '')
}

export function toAliases(entries: Entries): Record<string, string> {
  const named = Object.entries(entries)
  return Object.fromEntries(PREFIXES.flatMap(prefix => named.map(([name, path]) => [prefix + name, path])))
}
