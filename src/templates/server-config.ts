import { genString } from 'knitwork'
import type { ServerConfig } from '../runtime/server/endpoint/config'
import type { HostName } from '../setup/host'
import { toFile } from './bindings'
import type { RuntimePath } from './bindings'
import { toCode } from './openapi'

interface ServerParts {
  host: HostName
  dispatcher: 'pool' | 'fetch'
  /** The ids of the endpoints that have validators. */
  validated: string[]
  /** DevTools records the calls. */
  watched: boolean
}

/** `#partyline/config`. It holds the secrets, so it is a virtual module of Nitro's and never a file. */
export function serverConfigModule(config: ServerConfig, parts: ServerParts, runtime: RuntimePath): string {
  const { host, dispatcher, validated, watched } = parts
  const reexport = (name: string, file: string): string => `export { ${name} } from ${genString(runtime(file))}`
  const entries = validated.map((id, index) => `[${genString(id)}, validators${index}]`)

  return toFile([
    ...validated.map((id, index) => `import validators${index} from ${genString(validatorsModuleOf(id))}`),
    reexport('host', `server/hosts/${host}/host`),
    reexport('platform', `server/dispatchers/${dispatcher}`),
    watched ? reexport('watcher', 'devtools/server/recorder') : 'export const watcher = undefined',
    `export const config = ${toCode(config)}`,
    `export const validators = new Map([${entries.join(', ')}])`,
  ])
}

export function validatorsModuleOf(id: string): string {
  return `#partyline/validators/${id}`
}
