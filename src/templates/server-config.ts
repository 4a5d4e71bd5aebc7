import { genString } from 'knitwork'
import type { ServerConfig } from '../runtime/server/endpoint/config'
import { toFile } from './bindings'
import type { RuntimePath } from './bindings'
import { toCode } from './openapi'

interface ServerParts {
  dispatcher: 'pool' | 'fetch'
  /** The ids of the endpoints that have validators. */
  validated: string[]
  /** DevTools records the calls. */
  watched: boolean
}

/** `#partyline/config`. It holds the secrets, so it is a virtual module of Nitro's and never a file. */
export function serverConfigModule(config: ServerConfig, { dispatcher, validated, watched }: ServerParts, runtime: RuntimePath): string {
  return toFile([
    ...validated.map((id, index) => `import validators${index} from ${genString(validatorsModuleOf(id))}`),
    `export { platform } from ${genString(runtime(`server/dispatchers/${dispatcher}`))}`,
    watched ? `export { watcher } from ${genString(runtime('devtools/server/recorder'))}` : 'export const watcher = undefined',
    `export const config = ${toCode(config)}`,
    `export const validators = new Map([${validated.map((id, index) => `[${genString(id)}, validators${index}]`).join(', ')}])`,
  ])
}

export function validatorsModuleOf(id: string): string {
  return `#partyline/validators/${id}`
}
