import { genString, genTypeImport } from 'knitwork'
import { namesOf } from '../options/names'
import type { ResolvedOptions } from '../options/resolve'
import type { Schemas } from '../setup/schemas'
import { APP_EXPORTS, reexport, SERVER_EXPORTS, toFile } from './bindings'
import type { RuntimePath } from './bindings'
import { schemaTypeDeclarations } from './openapi'

function typeFor(id: string, schemas: Schemas, plain: string, typed: string): string {
  return schemas.has(id) ? `${typed}<import(${genString(`./schemas/${id}.js`)}).$Routes>` : plain
}

function sharedDeclarations({ endpoints }: ResolvedOptions, schemas: Schemas, runtime: RuntimePath): string[] {
  return [
    genTypeImport(runtime('shared/types'), ['ApiClient']),
    genTypeImport(runtime('openapi/types'), ['MethodsOf', 'OperationTypes', 'SchemaClient', 'UseSchemaData']),
    `export type * from ${genString(runtime('public-types'))}`,
    `export type ApiEndpointId = ${endpoints.map(({ id }) => genString(id)).join(' | ') || 'never'}`,
    ...endpoints.map(({ id }) => `export declare const ${namesOf(id).client}: ${typeFor(id, schemas, 'ApiClient', 'SchemaClient')}`),
    ...[...schemas.keys()].sort().flatMap(schemaTypeDeclarations),
  ]
}

export function appDeclarations(options: ResolvedOptions, schemas: Schemas, runtime: RuntimePath): string {
  return toFile([
    genTypeImport(runtime('composables/data-types'), ['UseApiData']),
    ...sharedDeclarations(options, schemas, runtime),
    ...options.endpoints.map(({ id }) => `export declare const ${namesOf(id).composable}: ${typeFor(id, schemas, 'UseApiData', 'UseSchemaData')}`),
    ...reexport(APP_EXPORTS, runtime),
  ])
}

export function serverDeclarations(options: ResolvedOptions, schemas: Schemas, runtime: RuntimePath): string {
  return toFile([...sharedDeclarations(options, schemas, runtime), ...reexport(SERVER_EXPORTS, runtime)])
}

const HOOK_CONTEXTS = { request: 'ApiContext', response: 'ApiResponseContext', error: 'ApiErrorContext' }

/** Adds the hooks, generic and for each endpoint, to those of the app or of Nitro. */
export function hookDeclarations({ endpoints }: ResolvedOptions, side: 'app' | 'server', runtime: RuntimePath): string {
  const hook = (name: string, context: string): string =>
    `    ${genString(`api-party:${name}`)}: (ctx: ${context}${side === 'server' ? ', event: H3Event' : ''}) => void | Promise<void>`
  const hooks = Object.entries(HOOK_CONTEXTS).flatMap(([kind, context]) => [
    hook(kind, `${context}<ApiEndpointId>`),
    ...endpoints.map(({ id }) => hook(`${kind}:${id}`, `${context}<${genString(id)}>`)),
  ])

  return toFile([
    genTypeImport(runtime('shared/types'), [...Object.values(HOOK_CONTEXTS), 'H3Event']),
    genTypeImport('./server.js', ['ApiEndpointId']),
    ...side === 'app' ? ['declare module \'#app\' {', '  interface RuntimeNuxtHooks {'] : ['declare module \'nitropack/types\' {', '  interface NitroRuntimeHooks {'],
    ...hooks,
    '  }',
    '}',
  ])
}
