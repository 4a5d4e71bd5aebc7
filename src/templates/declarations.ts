import { genString, genTypeImport } from 'knitwork'
import { namesOf } from '../options/names'
import type { ResolvedOptions } from '../options/resolve'
import { APP_EXPORTS, reexport, SERVER_EXPORTS, toFile } from './bindings'
import type { RuntimePath } from './bindings'

function sharedDeclarations({ endpoints }: ResolvedOptions, runtime: RuntimePath): string[] {
  return [
    genTypeImport(runtime('shared/types'), ['ApiClient']),
    `export type * from ${genString(runtime('public-types'))}`,
    `export type ApiEndpointId = ${endpoints.map(({ id }) => genString(id)).join(' | ') || 'never'}`,
    ...endpoints.map(({ id }) => `export declare const ${namesOf(id).client}: ApiClient`),
  ]
}

export function appDeclarations(options: ResolvedOptions, runtime: RuntimePath): string {
  return toFile([
    genTypeImport(runtime('composables/data-types'), ['UseApiData']),
    ...sharedDeclarations(options, runtime),
    ...options.endpoints.map(({ id }) => `export declare const ${namesOf(id).composable}: UseApiData`),
    ...reexport(APP_EXPORTS, runtime),
  ])
}

export function serverDeclarations(options: ResolvedOptions, runtime: RuntimePath): string {
  return toFile([...sharedDeclarations(options, runtime), ...reexport(SERVER_EXPORTS, runtime)])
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
