import { isOverridable } from '../endpoint/endpoint'
import type { Endpoint } from '../endpoint/endpoint'
import { warn } from '../log'
import { applySetCookies } from '../policy/cookies'
import { looseHeader } from '../policy/headers'
import { collides, joinSearch, looseName, nameOf, toPairs } from '../policy/search'
import type { Call, Stage } from '../types'

/** Adds the configured headers and query. They win over the call's own, however those are spelled. */
export const addSecrets: Stage = (endpoint, next) => {
  const headers = Object.entries(endpoint.headers)
  const names = [...Object.keys(endpoint.headers), ...endpoint.config.auth ? ['authorization'] : []]
  const fixed = new Set(names.filter(name => !isOverridable(endpoint, name)).map(looseHeader))
  const mergeSearch = createSearchMerger(endpoint)

  return (call) => {
    for (const name in call.headers) {
      if (name === 'cookie' || !fixed.has(looseHeader(name))) continue
      Reflect.deleteProperty(call.headers, name)
      if (import.meta.dev && isSetByCaller(call, name)) warnIgnored(endpoint, 'header', name)
    }
    for (const [name, value] of headers) {
      if (name === 'cookie') call.headers.cookie = applySetCookies(call.headers.cookie, value.split(';'))
      else call.headers[name] ??= value
    }
    call.search = mergeSearch(call)
    return next(call)
  }
}

/** Returns a function that gives a call's query with the configured one merged in. */
export function createSearchMerger(endpoint: Endpoint): (call: Pick<Call, 'search' | 'base'>) => string {
  const overridable = endpoint.config.overridable.map(looseName)
  const configured = toPairs(endpoint.search).map(toNamedPair)
  const fixed = configured.filter(({ name }) => !overridable.some(key => collides(key, name)))

  function isFree({ name }: NamedPair): boolean {
    const taken = fixed.find(entry => collides(entry.name, name))
    if (import.meta.dev && taken) warnIgnored(endpoint, 'query key', taken.name)
    return !taken
  }

  return ({ search, base }) => {
    const baseSearch = base === endpoint.base ? '' : base.search
    if (!search || !configured.length) return joinSearch([search, baseSearch, endpoint.search])

    // Some servers split at semicolons too, where `a=1;key=x` would bring a second key.
    const own = toPairs(search.replaceAll(';', '%3B')).map(toNamedPair).filter(isFree)
    const added = configured.filter(entry => !own.some(({ name }) => collides(entry.name, name)))
    return joinSearch([...own.map(({ pair }) => pair), baseSearch, ...added.map(({ pair }) => pair)])
  }
}

interface NamedPair {
  pair: string
  /** The loose name. */
  name: string
}

function toNamedPair(pair: string): NamedPair {
  return { pair, name: looseName(nameOf(pair)) }
}

function isSetByCaller({ input }: Call, header: string): boolean {
  return JSON.stringify(input.headers ?? '').toLowerCase().includes(`"${header}"`)
}

function warnIgnored({ id }: Endpoint, kind: string, name: string): void {
  const problem = `A call to "${id}" set the ${kind} "${name}", but the configured value is sent.`
  warn(`${id} ${kind} ${name}`, `${problem} To let calls replace it, add it to \`overridable\`.`, Infinity)
}
