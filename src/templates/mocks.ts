import { genString, genTypeImport } from 'knitwork'
import type { OperationSummary } from '../openapi/generate'
import type { MockSources, RecordingFolder } from '../runtime/server/mocks/types'
import { toFile } from './bindings'
import type { RuntimePath } from './bindings'
import { toRulePath } from './openapi'
import { toCode } from './text'

type Found = Omit<MockSources, 'handlers'> & { handlers: RecordingFolder[] }

export interface MockableEndpoint {
  id: string
  isGraphQL: boolean
  hasSchema: boolean
  hasHandlers: boolean
}

export function mockSourcesModuleOf(id: string): string {
  return `#partyline/mocks/${id}`
}

/** One endpoint's handlers, recordings and samples. */
export function mockSourcesModule({ handlers, ...data }: Found): string {
  const files = handlers.map(({ name }, index) => `{ name: ${toCode(name)}, exports: handlers${index} }`)
  return toFile([
    ...handlers.map(({ path }, index) => `import * as handlers${index} from ${genString(path)}`),
    `export default { ...${toCode(data)}, handlers: [${files.join(', ')}] }`,
  ])
}

/** The lines of `#partyline/config` that export `mocks`. */
export function mocksExport(ids: string[], runtime: RuntimePath): string[] {
  if (!ids.length) return ['export const mocks = undefined']
  const loaders = ids.map(id => `[${genString(id)}, async () => (await import(${genString(mockSourcesModuleOf(id))})).default]`)
  return [
    `import { createMocks } from ${genString(runtime('server/mocks/mocks'))}`,
    `export const mocks = createMocks(new Map([${loaders.join(', ')}]))`,
  ]
}

/** A schema's operations by the keys of their handlers. It follows openapi-typescript's output. */
export function mockKeyDeclarations(operations: OperationSummary[]): string[] {
  const members = new Map(operations.flatMap(({ method, path }) => {
    const rule = toRulePath(path, name => name.replace(/[\s?#]/g, '_'))
    const spellings = [rule.replace(/^\/(?=.)/, ''), rule]
    return spellings.map(spelling => [`${method.toUpperCase()} ${spelling}`, `paths[${genString(path)}]["${method}"]`] as const)
  }))
  return ['export interface $Mocks {', ...[...members].map(([key, type]) => `  ${genString(key)}: ${type}`), '}']
}

/** A file cannot tell the checker its name, so without an id the handlers are those of any endpoint that has such a file. */
export function defineMocksDeclarations(endpoints: MockableEndpoint[], runtime: RuntimePath): string[] {
  const withHandlers = endpoints.filter(({ hasHandlers }) => hasHandlers).map(({ id }) => genString(id))
  const generated = (id: string): string => `import(${genString(`./schemas/${id}.js`)})`
  const [inGraphQL, others] = [true, false].map(wanted => endpoints.filter(({ isGraphQL }) => isGraphQL === wanted))
  return [
    genTypeImport(runtime('server/mocks/handler-types'), ['MockHandlers']),
    'interface $MockedOperations {',
    ...others!.map(({ id, hasSchema }) => `  ${genString(id)}: ${hasSchema ? `${generated(id)}.$Mocks` : 'undefined'}`),
    '}',
    'interface $MockedGraphQL {',
    ...inGraphQL!.map(({ id }) => `  ${genString(id)}: GraphQLMocks<${generated(id)}.$Operations>`),
    '}',
    'type ApiMocks<Id extends ApiEndpointId> = $MockedGraphQL[Id & keyof $MockedGraphQL]',
    '  | ([Id] extends [keyof $MockedGraphQL] ? never : MockHandlers<$MockedOperations[Id & keyof $MockedOperations]>)',
    '/** The default export of `server/mocks/<id>.ts`. With several endpoints, name the one: `defineApiMocks<\'shop\'>(…)`. */',
    `export declare function defineApiMocks<Id extends ApiEndpointId = ${withHandlers.join(' | ') || 'ApiEndpointId'}>(`,
    '  handlers: NoInfer<ApiMocks<Id>>,',
    '): object',
    // Without this, a file of declarations exports all that it declares.
    'export {}',
  ]
}
