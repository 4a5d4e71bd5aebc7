import type { ApiIssue } from '../requests/types'
import { isByteStream, toText } from '../server/bytes'
import { nameOf, toPairs } from '../server/policy/search'
import { decode } from '../server/policy/url'
import type { RequestBody } from '../server/types'
import type { Untyped } from '../shared/types'
import { isPlainObject } from '../shared/values'
import type { Style } from './styles'

type Check = ((value: unknown) => boolean) & { errors?: { instancePath: string, message: string, params: Untyped }[] | null }

export interface Parameter {
  name: string
  style: Style
  shape?: 'array' | 'object'
  /** An object's properties. */
  keys?: string[]
}

/** What the build generates for each operation. */
export interface OperationChecks {
  method: string
  template: string
  path?: { parameters: Parameter[], check: Check }
  query?: { parameters: Parameter[], check: Check }
  body?: { required: boolean, types: { type: string, quick?: Check, thorough?: Check }[] }
}

interface Request {
  method: string
  /** Below the base URL. */
  path: string
  search: string
  type?: string
  body?: RequestBody
}

const MAX_ISSUES = 20

/** Finding every fault takes time that grows with the square of their number, so a larger body reports only its first. */
const THOROUGH_SIZE = 16 * 1024

export function createValidator(operations: OperationChecks[]): (request: Request) => ApiIssue[] {
  // A fixed segment wins over a placeholder (OpenAPI 3.1, 4.8.8.1).
  const rank = ({ template }: OperationChecks): string => template.split('/').map(segment => segment.includes('{') ? /^\{[^}]*\}$/.test(segment) ? 2 : 1 : 0).join('')
  const routes = [...operations].sort((a, b) => rank(a) < rank(b) ? -1 : 1).map((operation) => {
    const parts = operation.template.replace(/[?#].*/, '').replace(/^\/|\/$/g, '').split(/\{([^}]*)\}/)
    const source = parts.map((part, index) => index % 2 ? '([^/]+?)' : encodeURI(part).replace(/[^\w/%]/g, '\\$&')).join('')
    return { operation, pattern: new RegExp(`^/*${source}/*$`, 'i'), names: parts.filter((_, index) => index % 2) }
  })

  return ({ method, path, search, type, body }) => {
    if (path.length > 4096) return [{ in: 'path', path: '', message: 'must not be longer than 4096 characters' }]
    // `p%65t` is `pet` to the API too.
    const plain = path.replace(/%[\da-f]{2}/gi, escape => /[\w.~-]/.test(decode(escape)) ? decode(escape) : escape).replace(/\/{2,}/g, '/')
    const find = (wanted: string): typeof routes[number] | undefined => routes.find(({ operation, pattern }) => operation.method === wanted && pattern.test(plain))
    const route = find(method) ?? (method === 'HEAD' ? find('GET') : undefined)
    if (!route) return []

    const { operation, pattern, names } = route
    const segments = pattern.exec(plain)!.slice(1)
    const pairs = toPairs(search)
    return [
      ...checkParameters('path', operation.path, parameter => readSegment(parameter, segments[names.indexOf(parameter.name)] ?? '')),
      ...checkParameters('query', operation.query, parameter => readQuery(parameter, pairs)),
      ...checkBody(operation.body, type, body),
    ].slice(0, MAX_ISSUES)
  }
}

function issuesOf(place: ApiIssue['in'], check: Check, value: unknown): ApiIssue[] {
  return check(value)
    ? []
    : check.errors!.filter(({ params }) => !params.failingKeyword).slice(0, MAX_ISSUES).map(({ instancePath, message, params }) => ({
        in: place,
        path: [...instancePath.split('/').slice(1).map(step => step.replaceAll('~1', '/').replaceAll('~0', '~')), params.missingProperty ?? params.additionalProperty ?? []].flat().join('.'),
        message,
      }))
}

function checkParameters(place: 'path' | 'query', part: OperationChecks['path'], read: (parameter: Parameter) => unknown): ApiIssue[] {
  return part ? issuesOf(place, part.check, Object.fromEntries(part.parameters.map(parameter => [parameter.name, read(parameter)]))) : []
}

/** `parts` are still encoded. An exploded object has `key=value` in each, any other has keys and values in turn. */
function toValue({ shape, style }: Parameter, parts: string[], read = decode): unknown {
  if (shape !== 'object') return shape || parts.length > 1 ? parts.map(part => read(part)) : read(parts[0]!)

  const flat = (style.endsWith('*') ? parts.flatMap(part => part.split(/=(.*)/s, 2)) : parts).map(part => read(part))
  return Object.fromEntries(flat.flatMap((key, index) => index % 2 ? [] : [[key, flat[index + 1]]]))
}

function readSegment(parameter: Parameter, text: string): unknown {
  const { style, shape, name } = parameter
  if (style.startsWith('matrix')) {
    const parts = text.split(';').slice(1).map(part => style === 'matrix*' && shape === 'object' ? part : part.slice(encodeURIComponent(name).length + 1))
    return parts.length ? toValue(parameter, shape && style === 'matrix' ? parts[0]!.split(',') : parts) : undefined
  }
  const value = style.startsWith('label') ? text.slice(1) : text
  return toValue(parameter, shape ? value.split(style === 'label*' ? '.' : ',') : [value])
}

function readQuery(parameter: Parameter, pairs: string[]): unknown {
  const { name, style, shape, keys } = parameter
  const read = (text: string): string => decode(text.replaceAll('+', ' '))
  const rawValue = (pair: string): string => pair.split(/=(.*)/s)[1] ?? ''

  // A bracket form of the name counts whatever the style: many servers read it as the same parameter.
  const bracketed = pairs.filter(pair => nameOf(pair).startsWith(`${name}[`))
  if (bracketed.length) return readBrackets(name, [...bracketed, ...pairs.filter(pair => nameOf(pair) === name)].map(pair => [nameOf(pair), read(rawValue(pair))]))

  const exploded = shape === 'object' && style.endsWith('*')
  const own = pairs.filter(pair => exploded ? !keys || keys.includes(nameOf(pair)) : nameOf(pair) === name)
  if (!own.length) return
  if (style === 'json') return own.length > 1 ? own : parseOrKeep(read(rawValue(own[0]!)))

  const separator = style.startsWith('space') ? /%20|\+/ : style.startsWith('pipe') ? /%7C|\|/i : ','
  return toValue(parameter, exploded ? own : own.map(rawValue).flatMap(value => shape && !style.endsWith('*') ? value.split(separator) : value), read)
}

function readBrackets(name: string, fields: [string, string][]): unknown {
  const root: Untyped = Object.create(null)
  for (const [index, [field, value]] of fields.entries()) {
    const steps = [name, ...[...field.slice(name.length).matchAll(/\[([^\]]*)\]/g)].slice(0, 20).map(([, step]) => step || `${index}`)]
    const last = steps.pop()!
    const parent = steps.reduce((node, step) => isPlainObject(node[step]) ? node[step] : node[step] = Object.create(null), root)
    parent[last] = last in parent ? [parent[last], value].flat() : value
  }
  const toLists = (node: Untyped): unknown => !isPlainObject(node)
    ? node
    : Object.keys(node).every(key => /^\d+$/.test(key)) ? Object.values(node).map(toLists) : Object.fromEntries(Object.entries(node).map(([key, child]) => [key, toLists(child)]))
  return toLists(root[name])
}

function parseOrKeep(text: string): unknown {
  try {
    return JSON.parse(text)
  }
  catch {
    return text
  }
}

function checkBody(declared: OperationChecks['body'], contentType = '', body?: RequestBody): ApiIssue[] {
  const refuse = (message: string): ApiIssue[] => [{ in: 'body', path: '', message }]
  if (!declared) return []
  if (body === undefined || (!isByteStream(body) && !body.length)) return declared.required ? refuse('is required') : []

  // Otherwise a JSON body could get past its check under another name.
  const type = contentType.split(';')[0]!.trim().toLowerCase()
  const media = declared.types.find(media => media.type === type) ?? declared.types.find(media => media.type === '*/*' || media.type === `${type.split('/')[0]}/*`)
  if (!media) return refuse(`must have the content type ${declared.types.map(({ type }) => type).join(' or ')}`)
  if (!media.quick) return []
  if (isByteStream(body)) return refuse('must not be a stream, which cannot be checked')

  let value: unknown
  try {
    value = JSON.parse(toText(body))
  }
  catch {
    return refuse('must be valid JSON')
  }
  return issuesOf('body', body.length > THOROUGH_SIZE ? media.quick : media.thorough!, value)
}
