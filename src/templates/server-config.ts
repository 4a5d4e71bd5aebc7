import { genString } from 'knitwork'
import type { ServerConfig } from '../runtime/server/config'
import { toFile } from './bindings'
import type { RuntimePath } from './bindings'
import { toCode } from './openapi'

/** `#partyline/config`. It holds the secrets, so it is a virtual module of Nitro's and never a file. */
export function serverConfigModule(config: ServerConfig, dispatcher: 'pool' | 'fetch', validated: string[], runtime: RuntimePath): string {
  return toFile([
    ...validated.map((id, index) => `import validators${index} from ${genString(validatorsModuleOf(id))}`),
    `export { platform } from ${genString(runtime(`server/dispatchers/${dispatcher}`))}`,
    `export const config = ${toCode(config)}`,
    `export const validators = new Map([${validated.map((id, index) => `[${genString(id)}, validators${index}]`).join(', ')}])`,
  ])
}

export function validatorsModuleOf(id: string): string {
  return `#partyline/validators/${id}`
}
