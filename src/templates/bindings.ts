import { genImport, genString } from 'knitwork'
import { toWireTable } from '../openapi/wire-table'
import { namesOf } from '../options/names'
import type { ResolvedOptions } from '../options/resolve'
import type { EndpointConfig } from '../runtime/server/endpoint/config'
import { parseRule } from '../runtime/server/policy/allow'
import type { Operations } from '../setup/graphql'
import type { Schemas } from '../setup/schemas'
import { operationBindings, operationDeclarations } from './openapi'
import { toCode } from './text'

/** Gives the path of a file below `runtime/`. */
export type RuntimePath = (file: string) => string

/** What the build has read of the APIs. */
export interface Described {
  schemas: Schemas
  operations: Operations
}

const REQUEST_EXPORTS = {
  'requests/request': ['defineApiRequest'],
  'requests/routes': ['defineApiRoutes'],
  'requests/resource': ['defineApiResource'],
  'requests/batch': ['batchApiCalls'],
  'requests/events': ['streamApiEvents'],
}

/** What `#api-party` exports beside the endpoints' own names, by the file that has it. */
export const APP_EXPORTS: Record<string, string[]> = {
  ...REQUEST_EXPORTS,
  'composables/invalidate': ['invalidateApiData'],
  'composables/update': ['updateApiData'],
  'composables/cancel': ['cancelApiCalls'],
  'composables/query': ['useApiQuery'],
  'composables/action': ['useApiAction'],
  'composables/pages': ['useApiPages'],
  'composables/activity': ['useApiActivity'],
}

export const SERVER_EXPORTS: Record<string, string[]> = {
  ...REQUEST_EXPORTS,
  'server/callers/invalidate': ['invalidateApiCache'],
  'server/callers/tokens': ['saveApiTokens', 'dropApiTokens'],
}

/** Likewise for the server, but with declarations that are generated. */
export const MOCK_EXPORTS = { 'server/mocks/define': ['defineApiMocks'] }

export interface AppFlags {
  /** Nuxt's `experimental.alwaysRunFetchOnKeyChange`. */
  eager: boolean
  /** Requests to the route need nuxt-csurf's token. */
  csurf: boolean
}

/** The same table for the browser, SSR and Nitro, so that all three write a call alike. */
function genTable({ id, client }: EndpointConfig, schemas: Schemas): string | undefined {
  const schema = schemas.get(id)
  return schema && toCode(toWireTable(schema.operations, { withAccept: !!client }))
}

/** The code of the function that writes an endpoint's calls, if they are not written plainly. */
function genFill({ id }: EndpointConfig, { schemas, operations }: Described, table: string | undefined): string | undefined {
  const mutations = operations.get(id)?.documents.flatMap(([name, { isQuery }]) => isQuery ? [] : name)
  if (mutations) return `/* @__PURE__ */ createOperationFill(${toCode(mutations)})`
  return schemas.has(id) ? `/* @__PURE__ */ createFill(${table})` : undefined
}

/** `#api-party`. Each binding is marked as pure, so a bundle holds only those that it uses. */
export function appBindings(options: ResolvedOptions, described: Described, flags: AppFlags, runtime: RuntimePath): string {
  const { schemas } = described
  const { endpoints, route, appCache } = options
  const { eager, csurf } = flags
  const describeFill = (endpoint: EndpointConfig, table: string): string | undefined => {
    const fill = genFill(endpoint, described, table)
    if (!endpoint.reads.length) return fill && `fill: ${fill}`
    return `fill: /* @__PURE__ */ markReads(${toCode(endpoint.reads.map(parseRule))}, ${fill})`
  }
  const describe = (endpoint: EndpointConfig, table: string): string => [
    `id: ${genString(endpoint.id)}`,
    `route: ${genString(`${route}/${endpoint.id}`)}`,
    endpoint.queryFormat !== 'repeat' && `queryFormat: ${genString(endpoint.queryFormat)}`,
    describeFill(endpoint, table),
    schemas.has(endpoint.id) && endpoint.client && `accept: /* @__PURE__ */ createAccept(${table})`,
    endpoint.transport === 'path' && 'path: pathTransport',
    endpoint.client && 'direct: directTransport',
    (endpoint.client || endpoint.transport === 'path') && 'link: toLink',
    endpoint.client === 'always' && 'always: true',
    !appCache && 'uncached: true',
    eager && 'eager: true',
    csurf && 'sign: addCsrfToken',
  ].filter(Boolean).join(', ')

  return toFile([
    genImport(runtime('composables/client'), ['createClient']),
    genImport(runtime('composables/data'), ['createDataComposable']),
    genImport(runtime('composables/call/link'), ['toLink']),
    genImport(runtime('composables/call/transports/direct'), ['directTransport']),
    genImport(runtime('composables/call/transports/path'), ['pathTransport']),
    genImport(runtime('csurf/sign'), ['addCsrfToken']),
    genImport(runtime('openapi/fill'), ['createAccept', 'createFill']),
    genImport(runtime('graphql/fill'), ['createOperationFill']),
    genImport(runtime('shared/reads'), ['markReads']),
    ...reexport(APP_EXPORTS, runtime),
    ...endpoints.flatMap((endpoint, index) => [
      '',
      `const table${index} = ${genTable(endpoint, schemas)}`,
      `const endpoint${index} = { ${describe(endpoint, `table${index}`)} }`,
      `export const ${namesOf(endpoint.id).client} = /* @__PURE__ */ createClient(endpoint${index})`,
      `export const ${namesOf(endpoint.id).composable} = /* @__PURE__ */ createDataComposable(endpoint${index})`,
    ]),
  ])
}

/** `#api-party/server`. */
export function serverBindings({ endpoints }: ResolvedOptions, described: Described, runtime: RuntimePath): string {
  return toFile([
    genImport(runtime('server/callers/client'), ['createServerClient']),
    genImport(runtime('openapi/fill'), ['createFill']),
    genImport(runtime('graphql/fill'), ['createOperationFill']),
    ...reexport({ ...SERVER_EXPORTS, ...MOCK_EXPORTS }, runtime),
    ...endpoints.map(endpoint => genServerClient(endpoint, described)),
  ])
}

function genServerClient(endpoint: EndpointConfig, described: Described): string {
  const { id, queryFormat } = endpoint
  const fill = genFill(endpoint, described, genTable(endpoint, described.schemas))
  const client = `createServerClient(${genString(id)}, ${genString(queryFormat)}, ${fill})`
  return `export const ${namesOf(id).client} = /* @__PURE__ */ ${client}`
}

/** `#api-party/<id>`, as code or as declarations. */
export function endpointBindings(
  id: string,
  side: 'app' | 'server',
  kind: 'code' | 'types',
  described: Described,
  runtime: RuntimePath,
): string {
  const { client, composable } = namesOf(id)
  const index = side === 'app' ? '../index.js' : '../server.js'
  const names = side === 'app' ? `${client}, ${composable}` : client
  const ownExports = `export { ${names} } from '${index}'`

  if (kind === 'types' && described.operations.has(id)) return toFile([ownExports, `export type * from ${genString(`../schemas/${id}.js`)}`])

  const operations = described.schemas.get(id)?.operations
  if (!operations) return toFile([ownExports])
  if (kind === 'types') return toFile([ownExports, ...operationDeclarations(id, operations, runtime)])
  return toFile([ownExports, ...operationBindings(id, operations, index, runtime)])
}

export function reexport(exports: Record<string, string[]>, runtime: RuntimePath): string[] {
  return Object.entries(exports).map(([file, names]) => {
    const source = genString(runtime(file))
    return `export { ${names.join(', ')} } from ${source}`
  })
}

export function toFile(lines: string[]): string {
  return `// Generated by nuxt-partyline\n${lines.join('\n')}\n`
}
