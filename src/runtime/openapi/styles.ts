import type { Fill } from '../shared/call'
import { essenceOf, isFormType } from '../shared/media-type'
import { fillPath, isEmptyOrDots } from '../shared/path'
import { appendQuery, encodeValue } from '../shared/query'
import { stringifyQuery } from '../shared/query-formats'
import type { PathParams, Query, ResolvedCallOptions } from '../shared/types'
import { isPlainObject } from '../shared/values'

type Kind = 'simple' | 'label' | 'matrix' | 'form' | 'spaceDelimited' | 'pipeDelimited'

/** An OpenAPI `style`. A `*` after it means `explode`. */
export type Style = 'json' | 'deepObject' | Kind | `${Kind}*`

type Styles = Record<string, Style>

/** How an operation's call is written, where that is not the usual way. */
export interface Wire {
  path?: Styles
  query?: Styles
  /** The body's content type. */
  type?: string
  /** For a URL-encoded body. */
  fields?: Styles
}

/** By path without its first slash, then by method in upper case. */
export type Wires = Record<string, Record<string, Wire>>

/** The named request of an operation brings its wire along. */
interface WiredOptions {
  '~wire'?: Wire
}

const DELIMITERS: Record<string, string> = { spaceDelimited: '%20', pipeDelimited: '%7C' }

const known: Record<string, Wires> = {}

/** The build adds a call of this to each module that names such a path, so a page gets only the ones that it uses. */
export function registerWires(endpointId: string, wires: Wires): void {
  known[endpointId] ??= {}
  Object.assign(known[endpointId], wires)
}

export function createFill(endpointId: string, wires: Wires): Fill {
  return (template, options) => {
    const path = String(template).replace(/^\//, '')
    const byMethod = wires[path] ?? known[endpointId]?.[path]
    const wire = (options as WiredOptions)['~wire'] ?? byMethod?.[options.method]
    return wire ? applyWire(wire, template, options) : fillPath(template, options.path)
  }
}

function applyWire(wire: Wire, template: string, options: ResolvedCallOptions): string {
  const { path = {}, query = {}, type, fields } = wire
  const styledPath = fillStyledParams(template, path, options.path)
  const styledQuery = stringifyStyledKeys(options.query, query)
  options.query = Object.fromEntries(Object.entries(options.query).filter(([name]) => !Object.hasOwn(query, name)))
  if (type && isBodyTypeOpen(options)) applyType(type, fields ?? {}, options)
  return appendQuery(fillPath(styledPath, options.path), styledQuery)
}

function fillStyledParams(template: string, styles: Styles, params?: PathParams): string {
  return template.replace(/\{([^{}]+)\}/g, (placeholder, name: string) => {
    const value = params?.[name]
    const text = styles[name] && value != null ? serialize(name, value, styles[name]) : ''
    // Otherwise `fillPath` writes it, or says what is wrong with it.
    return isEmptyOrDots(text) ? placeholder : text
  })
}

function stringifyStyledKeys(query: Query, styles: Styles): string {
  return Object.entries(styles)
    .filter(([name]) => query[name] != null)
    .map(([name, style]) => serialize(name, query[name], style))
    .filter(Boolean)
    .join('&')
}

function stringifyForm(body: Record<string, unknown>, styles: Styles): string {
  return Object.entries(body)
    .filter(([, value]) => value != null)
    .map(([name, value]) => serialize(name, value, styles[name] ?? 'form*'))
    .filter(Boolean)
    .join('&')
}

/** The call has a body, and does not say how to send it. */
function isBodyTypeOpen({ body, bodyFormat, headers }: ResolvedCallOptions): boolean {
  return body != null && !bodyFormat && !headers.has('content-type')
}

function applyType(type: string, fields: Styles, options: ResolvedCallOptions): void {
  const { body } = options
  if (body instanceof FormData || (body instanceof Blob && body.type)) return

  if (essenceOf(type).startsWith('multipart/')) options.bodyFormat = 'multipart'
  else options.headers.set('content-type', type)
  if (isFormType(type) && isPlainObject(body)) options.body = stringifyForm(body, fields)
}

/** OpenAPI 3.1, 4.8.12.6. */
function serialize(name: string, value: unknown, style: Style): string {
  const key = encodeValue(name)
  if (style === 'json') return `${key}=${encodeValue(JSON.stringify(value))}`
  if (style === 'deepObject') return stringifyQuery({ [name]: value }, 'indices')

  const explode = style.endsWith('*')
  const kind = explode ? style.slice(0, -1) : style
  const entries = encodeEntries(value)
  const parts = explode ? entries.map(entry => entry.join('=')) : entries.flat()

  if (kind === 'simple') return parts.join()
  if (kind === 'label') return `.${parts.join(explode ? '.' : ',')}`

  const pairs = explode ? toPairEach(key, parts, value) : toOnePair(key, parts, DELIMITERS[kind] ?? ',')
  return kind === 'matrix' ? pairs.map(pair => `;${pair}`).join('') : pairs.join('&')
}

/** `[name, value]` for each field of an object, and `[value]` for each item of anything else. */
function encodeEntries(value: unknown): string[][] {
  if (!isPlainObject(value)) return [value].flat().map(item => [encodeValue(item)])
  return Object.entries(value).filter(([, item]) => item !== undefined).map(entry => entry.map(encodeValue))
}

/** An object's parts have names of their own. */
function toPairEach(key: string, parts: string[], value: unknown): string[] {
  return isPlainObject(value) ? parts : parts.map(part => `${key}=${part}`)
}

function toOnePair(key: string, parts: string[], delimiter: string): string[] {
  return parts.length ? [`${key}=${parts.join(delimiter)}`] : []
}
