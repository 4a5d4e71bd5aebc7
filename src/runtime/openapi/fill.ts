import type { Fill } from '../shared/call'
import { fillPath, isEmptyOrDots } from '../shared/path'
import { appendQuery } from '../shared/query'
import type { PathParams, ResolvedCallOptions } from '../shared/types'
import type { Wire, Writings } from './description'
import { itemsOf, writePairs, writeSegment } from './styles'
import { findWire } from './wire-table'
import type { WireTable } from './wire-table'
import { prepareBody } from './write-body'

/** Writes an endpoint's calls as its schema says. */
export function createFill(table: WireTable): Fill {
  return (template, options) => {
    if (typeof template !== 'string') return fillPath(template)
    const wire = findWire(table, options.method, template) ?? {}

    prepareBody(wire.body, options)
    const bare = wire.hasQueryTemplate ? takeQueryTemplate(template, options) : template
    const path = fillPath(fillStyled(bare, wire.path ?? {}, options.path), options.path)
    return appendQuery(path, takeStyledQuery(wire, options))
  }
}

/** Gives the `Accept` for a call that skips the proxy. */
export function createAccept(table: WireTable): (method: string, path: string) => string | undefined {
  return (method, path) => findWire(table, method, path)?.accept
}

function fillStyled(template: string, writings: Writings, params?: PathParams): string {
  return template.replace(/\{([^{}]+)\}/g, (placeholder, name: string) => {
    const value = params?.[name]
    const text = Object.hasOwn(writings, name) && value != null ? writeSegment(name, value, writings[name]!) : ''
    // Otherwise `fillPath` writes it, or says what is wrong with it.
    return isEmptyOrDots(text) ? placeholder : text
  })
}

/** Leaves in `options.query` what has no style of its own, and is not `null`. */
function takeStyledQuery({ query: writings = {} }: Wire, options: ResolvedCallOptions): string {
  const given = Object.entries(options.query).filter(([, value]) => value != null)
  const styled = Object.entries(writings).flatMap(([name, writing]) => {
    const value = given.find(entry => entry[0] === name)
    return value ? writePairs(name, value[1], writing) : []
  })

  const others = given.filter(([name]) => !Object.hasOwn(writings, name))
  options.query = Object.fromEntries(others.map(([name, value]) => [name, Array.isArray(value) ? itemsOf(value) : value]))
  return styled.join('&')
}

/** `/swap?id={id}` is no valid template, but some servers write it. Each such pair becomes a key of the query. */
function takeQueryTemplate(template: string, options: ResolvedCallOptions): string {
  const [path, search = ''] = template.split('?')
  const fixed: string[] = []
  for (const pair of search.split('&')) {
    const [, key, name] = /^([^=]+)=\{([^{}]+)\}$/.exec(pair) ?? []
    if (!key || !name) {
      fixed.push(pair)
      continue
    }
    const { [name]: inQuery, ...others } = options.query
    options.query = { ...others, [key]: options.path?.[name] ?? inQuery ?? others[key] }
  }
  return appendQuery(path!, fixed.join('&'))
}
