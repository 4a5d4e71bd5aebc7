import type { Fill } from '../shared/call'
import { essenceOf, isFormType } from '../shared/media-type'
import { fillPath } from '../shared/path'
import { appendQuery, stringifyQuery, toText } from '../shared/query'
import type { ResolvedCallOptions, Untyped } from '../shared/types'
import { isPlainObject } from '../shared/values'

/** An OpenAPI `style`. A `*` after it means `explode`. */
export type Style = 'json' | 'deepObject' | `${'simple' | 'label' | 'matrix' | 'form' | 'spaceDelimited' | 'pipeDelimited'}${'' | '*'}`

/** How an operation's call is written, where that is not the usual way. */
export interface Wire {
  path?: Record<string, Style>
  query?: Record<string, Style>
  /** The body's content type. */
  type?: string
  /** For a URL-encoded body. */
  fields?: Record<string, Style>
}

/** By path without its first slash, then by method in upper case. */
export type Wires = Record<string, Record<string, Wire>>

const known: Record<string, Wires> = {}

/** The build adds a call of this to each module that names such a path, so a page gets only the ones that it uses. */
export function registerWires(endpointId: string, wires: Wires): void {
  Object.assign(known[endpointId] ??= {}, wires)
}

export function createFill(endpointId: string, wires: Wires): Fill {
  return (template, options) => {
    const path = String(template).replace(/^\//, '')
    const wire: Wire | undefined = (options as Untyped)['~wire'] ?? (wires[path] ?? known[endpointId]?.[path])?.[options.method]
    return wire ? applyWire(wire, template, options) : fillPath(template, options.path)
  }
}

function applyWire({ path = {}, query = {}, type, fields }: Wire, template: string, options: ResolvedCallOptions): string {
  const styled = template.replace(/\{([^{}]+)\}/g, (placeholder, name: string) => {
    const value = options.path?.[name]
    const text = path[name] && value != null ? serialize(name, value, path[name]) : ''
    // Otherwise `fillPath` writes it, or says what is wrong with it.
    return /^\.{0,2}$/.test(text) ? placeholder : text
  })

  const pairs = Object.entries(query).filter(([name]) => options.query[name] != null).map(([name, style]) => serialize(name, options.query[name], style))
  options.query = Object.fromEntries(Object.entries(options.query).filter(([name]) => !Object.hasOwn(query, name)))
  if (type && options.body != null && !options.bodyFormat && !options.headers.has('content-type')) applyType(type, fields ?? {}, options)
  return appendQuery(fillPath(styled, options.path), pairs.filter(Boolean).join('&'))
}

function applyType(type: string, fields: Record<string, Style>, options: ResolvedCallOptions): void {
  const { body } = options
  if (body instanceof FormData || (body instanceof Blob && body.type)) return

  if (essenceOf(type).startsWith('multipart/')) options.bodyFormat = 'multipart'
  else options.headers.set('content-type', type)
  if (isFormType(type) && isPlainObject(body)) {
    options.body = Object.entries(body).filter(([, value]) => value != null).map(([name, value]) => serialize(name, value, fields[name] ?? 'form*')).filter(Boolean).join('&')
  }
}

/** OpenAPI 3.1, 4.8.12.6. */
function serialize(name: string, value: unknown, style: Style): string {
  const encode = (item: unknown): string => encodeURIComponent(toText(item))
  const key = encode(name)
  if (style === 'json') return `${key}=${encode(JSON.stringify(value))}`
  if (style === 'deepObject') return stringifyQuery({ [name]: value }, 'indices')

  const explode = style.endsWith('*')
  const kind = explode ? style.slice(0, -1) : style
  const isObject = isPlainObject(value)
  const entries = isObject ? Object.entries(value).filter(([, item]) => item !== undefined).map(entry => entry.map(encode)) : [value].flat().map(item => [encode(item)])
  const parts = explode ? entries.map(entry => entry.join('=')) : entries.flat()

  if (kind === 'simple') return parts.join()
  if (kind === 'label') return `.${parts.join(explode ? '.' : ',')}`
  const named = explode ? parts.map(part => isObject ? part : `${key}=${part}`) : parts.length ? [`${key}=${parts.join({ spaceDelimited: '%20', pipeDelimited: '%7C' }[kind] ?? ',')}`] : []
  return kind === 'matrix' ? named.map(part => `;${part}`).join('') : named.join('&')
}
