import { genString } from 'knitwork'
import type { OperationFacts } from '../runtime/openapi/description'
import type { ServerConfig } from '../runtime/server/endpoint/config'
import type { Validation } from '../runtime/server/stages/validate'
import type { Operations } from '../setup/graphql'
import type { HostName } from '../setup/host'
import { toFile } from './bindings'
import type { RuntimePath } from './bindings'
import { mocksExport } from './mocks'
import { toCode } from './text'

export interface ServerSchema {
  id: string
  operations: OperationFacts[]
  validation?: Omit<Validation, 'checks'>
}

interface ServerParts {
  host: HostName
  dispatcher: 'pool' | 'fetch'
  schemas: ServerSchema[]
  operations: Operations
  features: string[]
  /** The files that export a `watcher`. */
  watchers: string[]
  /** The ids of the endpoints that can be mocked. */
  mocked: string[]
}

/** `#partyline/config`. It holds the secrets, so it is a virtual module of Nitro's and never a file. */
export function serverConfigModule(config: ServerConfig, parts: ServerParts, runtime: RuntimePath): string {
  const { host, dispatcher, schemas, features, watchers, mocked } = parts
  const reexport = (name: string, file: string): string => `export { ${name} } from ${genString(runtime(file))}`
  const entries = schemas.map(({ id, operations, validation }, index) => {
    const checked = validation && `{ ...${toCode(validation)}, checks: validators${index} }`
    return `[${genString(id)}, { operations: ${toCode(operations)}, validation: ${checked} }]`
  })
  const documents = [...parts.operations].map(([id, { documents }]) => `[${genString(id)}, new Map(${toCode(documents)})]`)
  const importValidators = ({ id, validation }: ServerSchema, index: number): string[] =>
    validation ? [`import validators${index} from ${genString(validatorsModuleOf(id))}`] : []

  return toFile([
    ...schemas.flatMap(importValidators),
    ...watchers.map((file, index) => `import { watcher as watcher${index} } from ${genString(runtime(file))}`),
    ...features.map(name => `import * as ${name} from ${genString(runtime(`server/stages/${name}`))}`),
    `export const features = { ${features.join(', ')} }`,
    reexport('host', `server/hosts/${host}/host`),
    reexport('platform', `server/dispatchers/${dispatcher}`),
    ...mocksExport(mocked, runtime),
    `export const watchers = [${watchers.map((_file, index) => `watcher${index}`).join(', ')}]`,
    `export const config = ${toCode(config)}`,
    `export const schemas = new Map([${entries.join(', ')}])`,
    `export const documents = new Map([${documents.join(', ')}])`,
  ])
}

export function validatorsModuleOf(id: string): string {
  return `#partyline/validators/${id}`
}
