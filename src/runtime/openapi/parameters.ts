import { assertShallow } from '../server/policy/json-outline'
import { decode, decodeField } from '../server/policy/percent'
import { nameOf, rawValueOf, toPairs } from '../server/policy/search'
import { isPlainObject } from '../shared/values'
import type { Style } from './styles'

// Reads a parameter back from a URL, by the style that it was written in.

export interface Parameter {
  name: string
  style: Style
  shape?: 'array' | 'object'
  /** An object's properties. */
  keys?: string[]
}

export interface QueryField {
  name: string
  /** The whole `name=value`, still encoded. */
  pair: string
}

type Tree = Record<string, unknown>

const MAX_BRACKETS = 20

export function toQueryFields(search: string): QueryField[] {
  return toPairs(search).map(pair => ({ name: nameOf(pair), pair }))
}

export function readSegment(parameter: Parameter, text: string): unknown {
  const { style, shape } = parameter
  if (style.startsWith('matrix')) return readMatrix(parameter, text)

  const value = style.startsWith('label') ? text.slice(1) : text
  return toValue(parameter, shape ? value.split(style === 'label*' ? '.' : ',') : [value], decode)
}

function readMatrix(parameter: Parameter, text: string): unknown {
  const { style, shape, name } = parameter
  const isExplodedObject = style === 'matrix*' && shape === 'object'
  const withoutName = (part: string): string => part.slice(encodeURIComponent(name).length + 1)
  const parts = text.split(';').slice(1).map(part => isExplodedObject ? part : withoutName(part))
  if (!parts.length) return

  const isCommaSeparated = shape && style === 'matrix'
  return toValue(parameter, isCommaSeparated ? parts[0]!.split(',') : parts, decode)
}

export function readQuery(parameter: Parameter, fields: QueryField[]): unknown {
  const { name, style, shape, keys } = parameter
  const named = fields.filter(field => field.name === name)

  // A bracket form of the name counts whatever the style: many servers read it as the same parameter.
  const bracketed = fields.filter(field => field.name[name.length] === '[' && field.name.startsWith(name))
  if (bracketed.length) return readBrackets(name, [...bracketed, ...named])

  const isExploded = style.endsWith('*')
  const isSpread = shape === 'object' && isExploded
  const pairs = (isSpread ? fields.filter(field => !keys || keys.includes(field.name)) : named).map(({ pair }) => pair)
  if (!pairs.length) return
  if (style === 'json') return pairs.length > 1 ? pairs : parseOrKeep(decodeField(rawValueOf(pairs[0]!)))
  if (isSpread) return toValue(parameter, pairs, decodeField)

  const values = pairs.map(rawValueOf)
  const separator = separatorOf(style)
  const parts = shape && !isExploded ? values.flatMap(value => value.split(separator)) : values
  return toValue(parameter, parts, decodeField)
}

function separatorOf(style: Style): RegExp | string {
  if (style.startsWith('space')) return /%20|\+/
  return style.startsWith('pipe') ? /%7C|\|/i : ','
}

/** `parts` are still encoded. An exploded object has `key=value` in each, any other has keys and values in turn. */
function toValue({ shape, style }: Parameter, parts: string[], read: (text: string) => string): unknown {
  if (shape !== 'object') return shape || parts.length > 1 ? parts.map(read) : read(parts[0]!)

  const flat = (style.endsWith('*') ? parts.flatMap(part => part.split(/=(.*)/s, 2)) : parts).map(read)
  return Object.fromEntries(flat.flatMap((key, index) => index % 2 ? [] : [[key, flat[index + 1]]]))
}

function readBrackets(name: string, fields: QueryField[]): unknown {
  const root: Tree = Object.create(null)
  for (const [index, field] of fields.entries()) {
    const brackets = [...field.name.slice(name.length).matchAll(/\[([^[\]]*)\]/g)].slice(0, MAX_BRACKETS)
    const steps = [name, ...brackets.map(([, step]) => step || `${index}`)]
    const last = steps.pop()!
    addValue(steps.reduce(descend, root), last, decodeField(rawValueOf(field.pair)))
  }
  return withLists(root[name])
}

function descend(tree: Tree, step: string): Tree {
  if (!isPlainObject(tree[step])) tree[step] = Object.create(null)
  return tree[step] as Tree
}

function addValue(tree: Tree, name: string, value: string): void {
  const earlier = tree[name]
  if (Array.isArray(earlier)) earlier.push(value)
  else tree[name] = earlier === undefined ? value : [earlier, value]
}

/** Turns each object whose keys are all numbers into a list. */
function withLists(node: unknown): unknown {
  if (!isPlainObject(node)) return node
  if (Object.keys(node).every(key => /^\d+$/.test(key))) return Object.values(node).map(withLists)
  return Object.fromEntries(Object.entries(node).map(([key, child]) => [key, withLists(child)]))
}

function parseOrKeep(text: string): unknown {
  assertShallow(text)
  try {
    return JSON.parse(text)
  }
  catch {
    return text
  }
}
