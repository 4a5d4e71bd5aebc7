import { parseDictionary } from 'structured-headers'
import { parseMembers } from '../http/header-values'
import type { ReplyHeaders } from '../types'

/** By name. A directive without a value has an empty one. */
export type Directives = Map<string, string>

const TAKES_SECONDS = ['max-age', 's-maxage', 'stale-while-revalidate', 'stale-if-error']

/**
 * Names are case-insensitive, a value may be quoted, and the first of two occurrences counts (RFC 9111, 4.2.1 and 5.2).
 */
export function parseCacheControl(header: string | string[] | undefined): Directives {
  const directives: Directives = new Map()
  for (const member of parseMembers(header)) {
    const [name = '', value = ''] = member.split(/=(.*)/s)
    const key = name.trim().toLowerCase()
    const unquoted = value.replace(/^"(.*)"$/s, '$1')
    // Load balancers add this beside their cookie (RFC 9111, 5.2.2.4). It is met, since no entry holds a cookie.
    const isMet = key === 'no-cache' && unquoted.toLowerCase() === 'set-cookie'
    if (!isMet && !directives.has(key)) directives.set(key, unquoted)
  }
  return directives
}

/** The directives of the first of `targets` that has a valid value which is not empty (RFC 9213, 2.2). */
export function findTargeted(headers: ReplyHeaders, targets: string[]): Directives | undefined {
  for (const name of targets) {
    const directives = headers[name] && parseTargeted(String(headers[name]))
    if (directives) return directives
  }
}

/** RFC 9213, 2.1: a Structured Fields dictionary. Parameters are ignored, and so is a value of the wrong type. */
function parseTargeted(header: string): Directives | undefined {
  const members = tryDictionary(header)
  if (!members?.size) return

  const directives: Directives = new Map()
  for (const [name, [value]] of members) {
    if (!TAKES_SECONDS.includes(name) && value !== false) directives.set(name, '')
    else if (Number.isInteger(value)) directives.set(name, String(value))
  }
  return directives
}

function tryDictionary(header: string): ReturnType<typeof parseDictionary> | undefined {
  try {
    return parseDictionary(header)
  }
  catch {
    return undefined
  }
}
