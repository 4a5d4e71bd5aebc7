import { genString } from 'knitwork'
import type { ServerConfig } from '../runtime/server/config'
import { toFile } from './bindings'
import type { RuntimePath } from './bindings'

/** `#partyline/config`. It holds the secrets, so it is a virtual module of Nitro's and never a file. */
export function serverConfigModule(config: ServerConfig, dispatcher: 'pool' | 'fetch', runtime: RuntimePath): string {
  // Nitro replaces expressions such as `process.dev` even inside strings, so the dots are escaped.
  const json = JSON.stringify(JSON.stringify(config)).replace(/[. ]/g, character => `\\x${character.charCodeAt(0).toString(16)}`)
  return toFile([
    `export { platform } from ${genString(runtime(`server/dispatchers/${dispatcher}`))}`,
    `export const config = JSON.parse(${json})`,
  ])
}
