import { see } from '../../shared/manual'
import { warn } from '../log'
import type { EndpointConfig } from './config'
import { envName, variablesOf } from './env'
import { isUnset } from './rules'

const HELP = see('guide/troubleshooting.md#a-secret-does-not-arrive')

const MEANT_FOR_US_RE = /^(?:PUBLIC_)?(?:API_?PARTY|PARTY_?LINE)_/i

/** `config` has had its start-up overrides. */
export function warnOfUnsetValues({ id, mock, unset, token, auth, headers, query }: EndpointConfig): void {
  if (mock === true) return
  const valueAt = ([option, name = '']: string[]): unknown =>
    option === 'token' ? token || (auth ?? headers.authorization) : (option === 'query' ? query : headers)[name]

  for (const keys of unset.filter(keys => isUnset(valueAt(keys)))) {
    const variable = `NUXT_${envName(id, ...keys)}`
    const remedy = import.meta.dev ? `Set ${variable}.` : `Set ${variable}; a built server does not read .env.`
    warn(variable, `\`${keys.join('.')}\` of "${id}" has no value, and calls go out all the same. ${remedy} ${HELP}`, Infinity)
  }
}

/** A variable's value is never shown, since it is most likely a secret. */
export function warnOfStrayVariables(endpoints: EndpointConfig[], variables: string[], prefixes: string[]): void {
  for (const prefix of new Set(prefixes)) {
    const ours = variables.filter(variable => variable.startsWith(prefix) && MEANT_FOR_US_RE.test(variable.slice(prefix.length)))
    if (!ours.length || !endpoints.length) continue
    const read = endpoints.map(variablesOf)
    const names = new Set(read.flatMap(({ names }) => names.map(name => prefix + name)))
    const openings = read.flatMap(({ openings }) => openings.map(opening => prefix + opening))

    for (const variable of ours) {
      if (names.has(variable) || openings.some(opening => variable.startsWith(opening))) continue
      void findNearest(variable, [...names]).then(nearest => warn(variable, `${variable} sets no option. Did you mean ${nearest}? ${HELP}`))
    }
  }
}

/** Without the words that all names share, one that has left them out is still near its own. */
async function findNearest(variable: string, names: string[]): Promise<string> {
  // Hardly any server needs it, and each package makes a cold start longer.
  const { closest } = await import('fastest-levenshtein')
  const shorten = (name: string): string => name.toUpperCase().replace(/^.*?PARTY_?(?:LINE_)?(?:ENDPOINTS?_)?/, '')
  const shortened = names.map(shorten)
  return names[shortened.indexOf(closest(shorten(variable), shortened))]!
}
