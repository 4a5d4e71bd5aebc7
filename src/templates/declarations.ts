import { genString, genTypeImport } from 'knitwork'
import { namesOf } from '../options/names'
import type { ResolvedOptions } from '../options/resolve'
import { keepsTokens } from '../runtime/server/endpoint/config'
import type { EndpointConfig } from '../runtime/server/endpoint/config'
import type { HostName } from '../setup/host'
import type { Schemas } from '../setup/schemas'
import { APP_EXPORTS, reexport, SERVER_EXPORTS, toFile } from './bindings'
import type { RuntimePath } from './bindings'
import { defineMocksDeclarations } from './mocks'
import { schemaTypeDeclarations } from './openapi'

/** The type of an endpoint's function: plain, with an OpenAPI schema, and for GraphQL. */
const TYPES = {
  client: ['ApiClient', 'SchemaClient', 'GraphQLClient'],
  composable: ['UseApiData', 'UseSchemaData', 'UseGraphQLData'],
} as const

function declare({ id, graphql }: EndpointConfig, kind: keyof typeof TYPES, schemas: Schemas): string {
  const [plain, withSchema, inGraphQL] = TYPES[kind]
  const generated = `import(${genString(`./schemas/${id}.js`)})`
  const described = graphql ? `${inGraphQL}<${generated}.$Operations>` : `${withSchema}<${generated}.$Routes>`
  return `export declare const ${namesOf(id)[kind]}: ${graphql || schemas.has(id) ? described : plain}`
}

function sharedDeclarations({ endpoints }: ResolvedOptions, schemas: Schemas, runtime: RuntimePath): string[] {
  return [
    'import \'./host.js\'',
    genTypeImport(runtime('shared/types'), ['ApiClient']),
    genTypeImport(runtime('openapi/types'), ['MethodsOf', 'OperationTypes', 'SchemaClient', 'UseSchemaData']),
    genTypeImport(runtime('graphql/types'), ['GraphQLClient', 'GraphQLMocks', 'UseGraphQLData']),
    `export type * from ${genString(runtime('public-types'))}`,
    `export type ApiEndpointId = ${endpoints.map(({ id }) => genString(id)).join(' | ') || 'never'}`,
    ...endpoints.map(endpoint => declare(endpoint, 'client', schemas)),
    ...[...schemas.keys()].sort().flatMap(schemaTypeDeclarations),
  ]
}

export function appDeclarations(options: ResolvedOptions, schemas: Schemas, runtime: RuntimePath): string {
  return toFile([
    genTypeImport(runtime('composables/views/data-types'), ['UseApiData']),
    ...sharedDeclarations(options, schemas, runtime),
    ...options.endpoints.map(endpoint => declare(endpoint, 'composable', schemas)),
    ...reexport(APP_EXPORTS, runtime),
  ])
}

/** `withHandlers` are the ids of the endpoints that have a file of mock handlers. */
export function serverDeclarations(
  options: ResolvedOptions,
  schemas: Schemas,
  withHandlers: string[],
  runtime: RuntimePath,
): string {
  const mockable = options.endpoints.map(({ id, graphql }) => {
    return { id, isGraphQL: !!graphql, hasSchema: schemas.has(id), hasHandlers: withHandlers.includes(id) }
  })
  return toFile([
    ...sharedDeclarations(options, schemas, runtime),
    ...reexport(SERVER_EXPORTS, runtime),
    ...defineMocksDeclarations(mockable, runtime),
  ])
}

/** Tells the runtime's types the ids, and what an event is: Nitro 2's h3 is our own dependency, and Nitro 3's is the app's. */
export function hostDeclarations(host: HostName, runtime: RuntimePath): string {
  return toFile([
    genTypeImport(host === 'nitro2' ? runtime('server/hosts/nitro2/types') : 'nitro/h3', ['H3Event']),
    'declare global {',
    '  interface PartylineHost {',
    '    endpointId: import(\'./server.js\').ApiEndpointId',
    '    event: H3Event',
    ...host === 'nitro3' ? ['    portableEvent: { req: Request, res: { headers: Headers }, context: object }'] : [],
    '  }',
    '}',
  ])
}

/** Where each side declares its hooks. */
const HOOK_INTERFACES = {
  app: ['#app', 'RuntimeNuxtHooks'],
  nitro2: ['nitropack/types', 'NitroRuntimeHooks'],
  nitro3: ['nitro/types', 'NitroRuntimeHooks'],
} as const

const HOOK_CONTEXTS = { request: 'ApiContext', response: 'ApiResponseContext', error: 'ApiErrorContext' }

/** The parameters of the hooks that only Nitro has, for the type of an id. */
const NITRO_HOOKS = {
  finish: (id: string) => `record: ApiCallRecord<${id}>, event?: H3Event`,
  record: (id: string) => `recording: ApiRecording<${id}>`,
}

/** Adds the hooks, generic and for each endpoint, to those of the app or of Nitro. */
export function hookDeclarations({ endpoints }: ResolvedOptions, side: 'app' | HostName, runtime: RuntimePath): string {
  const [module, name] = HOOK_INTERFACES[side]
  const eventParameter = side === 'app' ? '' : ', event: H3Event'
  const hook = (name: string, parameters: string): string =>
    `    ${genString(`api-party:${name}`)}: (${parameters}) => void | Promise<void>`
  const hooks = Object.entries(HOOK_CONTEXTS).flatMap(([kind, context]) => [
    hook(kind, `ctx: ${context}<ApiEndpointId>${eventParameter}`),
    ...endpoints.map(({ id }) => hook(`${kind}:${id}`, `ctx: ${context}<${genString(id)}>${eventParameter}`)),
  ])
  const nitroHooks = Object.entries(NITRO_HOOKS).flatMap(([kind, parametersFor]) => [
    hook(kind, parametersFor('ApiEndpointId')),
    ...endpoints.map(({ id }) => hook(`${kind}:${id}`, parametersFor(genString(id)))),
  ])
  const refreshHooks = endpoints.filter(keepsTokens).map(({ id }) => hook(`refresh:${id}`, `ctx: ApiRefreshContext<${genString(id)}>`))

  return toFile([
    genTypeImport(runtime('public-types'), ['ApiCallRecord', 'ApiRecording', 'ApiRefreshContext']),
    genTypeImport(runtime('shared/types'), [...Object.values(HOOK_CONTEXTS), 'H3Event']),
    genTypeImport('./server.js', ['ApiEndpointId']),
    `declare module '${module}' {`,
    `  interface ${name} {`,
    ...hooks,
    ...side === 'app' ? [] : [...nitroHooks, ...refreshHooks],
    '  }',
    '}',
  ])
}
