import type { RequestHeaders } from '../types'

/** Lists of names without case, each with a weight (RFC 9110, 12.5.1, 12.5.2 and 12.5.4). */
const WEIGHTED_LISTS = ['accept', 'accept-charset', 'accept-language']

const WEIGHTED_RE = /^([\w*+./-]+)(?:[ \t]*;[ \t]*q=(0(?:\.\d{0,3})?|1(?:\.0{0,3})?))?$/i

/** Gives headers that mean the same one spelling. Returns `headers` itself if they have it. */
export function normalizeHeaders(headers: RequestHeaders): RequestHeaders {
  let result = headers
  for (const name of WEIGHTED_LISTS) {
    const normal = headers[name] && normalizeList(headers[name])
    if (normal && normal !== headers[name]) result = { ...result, [name]: normal }
  }
  if (result.accept !== '*/*') return result

  // That is what the API gets for a call without one.
  const { accept: _accept, ...others } = result
  return others
}

/** The order stays, since many servers read it as a preference. A list with any other syntax is left alone. */
function normalizeList(list: string): string | undefined {
  const members: string[] = []
  for (const member of list.split(',').map(text => text.replace(/^[ \t]+/, '')).filter(Boolean)) {
    const [, name, weight = '1'] = WEIGHTED_RE.exec(withoutFinalSpace(member)) ?? []
    if (!name) return
    members.push(Number(weight) === 1 ? name : `${name};q=${Number(weight)}`)
  }
  return members.join(',').toLowerCase()
}

/** Not `trimEnd`, which takes a no-break space too. */
function withoutFinalSpace(text: string): string {
  let end = text.length
  while (text[end - 1] === ' ' || text[end - 1] === '\t') end--
  return text.slice(0, end)
}
