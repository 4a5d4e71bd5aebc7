import { decode, decodeField } from '../server/policy/percent'
import { nameOf, rawValueOf } from '../server/policy/search'
import { splitForm } from '../server/policy/visitor-data'
import { isPlainObject } from '../shared/values'
import { DELIMITERS } from './description'
import type { Field } from './description'

// Reads a value back from a URL or a form, as the inverse of `styles.ts`. Its leaves stay text.

/** One way in which a request gives a value. It is right if any of its readings is. */
export interface Given {
  readings: unknown[]
  /** The one reading is JSON text. */
  isJson?: boolean
}

interface Pair {
  name: string
  /** Still encoded. */
  value: string
}

/** A field's own pairs, by how they name it. */
export interface Claim {
  named: Pair[]
  bracketed: Pair[]
  spread: Pair[]
}

type Tree = Record<string, unknown>
type Decode = (text: string) => string

const MAX_BRACKETS = 20

const SEPARATORS: Record<string, RegExp> = { spaceDelimited: /%20|\+/, pipeDelimited: /%7C|\|/i, tabDelimited: /%09/ }

export function readSegment(field: Field, text: string): Given[] {
  const { style } = field
  if (style === 'json') return [{ readings: [decode(text)], isJson: true }]
  if (style === 'matrix*') {
    const claim = claimPairs([field], text.split(';').slice(1).map(pair => pair.replaceAll('+', '%2B')))
    return readClaim(field, claim.get(field)!)
  }
  if (style === 'matrix' && !text.startsWith(`;${encodeURIComponent(field.name)}`)) return []
  if (style.startsWith('label') && text[0] !== '.') return []

  const value = style === 'matrix' ? rawValueOf(text) : text.slice(style.startsWith('label') ? 1 : 0)
  return [{ readings: readJoined(field, [value], style === 'label*' ? '.' : ',', decode) }]
}

/** Gives each `name=value` to the fields that it stands for. One that no field declares goes to an open object. */
export function claimPairs(fields: Field[], texts: string[]): Map<Field, Claim> {
  const claims = new Map(fields.map((field): [Field, Claim] => [field, { named: [], bracketed: [], spread: [] }]))
  const byName = new Map(fields.map(field => [field.name, field]))
  const longestFirst = [...fields].sort((a, b) => b.name.length - a.name.length)
  const spreading = fields.filter(field => field.keys)
  const open = fields.filter(field => field.isOpen)

  for (const text of texts) {
    const pair = { name: nameOf(text), value: rawValueOf(text) }
    const { name } = pair
    const named = byName.get(name)
    // A bracket form of a name counts whatever the style: many servers read it as the same parameter.
    const parent = named || !name.includes('[') ? undefined : longestFirst.find(field => name.startsWith(`${field.name}[`))
    const owners = spreading.filter(field => field.keys!.includes(name))
    const isSpare = !named && !parent && !owners.length

    if (named && !owners.includes(named)) claims.get(named)!.named.push(pair)
    if (parent) claims.get(parent)!.bracketed.push(pair)
    // Between two open objects, nobody can tell.
    for (const owner of isSpare && open.length === 1 ? open : owners) claims.get(owner)!.spread.push(pair)
  }
  return claims
}

export function readClaim(field: Field, { named, bracketed, spread }: Claim): Given[] {
  const given: Given[] = spread.length ? [{ readings: [readSpread(spread)] }] : []
  if (bracketed.length) return [...given, { readings: [readBrackets(field.name, [...bracketed, ...named])] }]
  if (!named.length) return given

  const { style } = field
  const values = named.map(pair => pair.value)
  if (style === 'json' && values.length === 1) return [{ readings: values.map(decodeField), isJson: true }]

  const isJoined = !style.endsWith('*') && style !== 'json' && style !== 'deepObject'
  const readings = isJoined
    ? readJoined(field, values, SEPARATORS[style] ?? ',', decodeField)
    : [oneOrAll(values.map(decodeField))]
  return [...given, { readings }]
}

function oneOrAll(values: string[]): string | string[] {
  return values.length === 1 ? values[0]! : values
}

/** Nothing in `a,b` says whether it is a list, an object or one text, so each that the field allows is a reading. */
function readJoined({ kinds, style }: Field, values: string[], separator: string | RegExp, read: Decode): unknown[] {
  const whole = oneOrAll(values.map(read))
  if (!kinds?.some(kind => kind === 'array' || kind === 'object')) return [whole]

  // Split as one text, so that the limit on their number holds for all of them together.
  const parts = splitForm(values.join(DELIMITERS[style] ?? separator as string), separator, 0)
  const flat = style.endsWith('*') ? parts.flatMap(part => part.split(/=(.*)/s, 2)) : parts
  const readings: unknown[] = []
  if (kinds.includes('array')) readings.push(parts.map(read))
  if (kinds.includes('object') && flat.length % 2 === 0) readings.push(toObject(flat.map(read)))
  const mayBeScalar = kinds.some(kind => kind !== 'array' && kind !== 'object')
  return mayBeScalar || !readings.length ? [...readings, whole] : readings
}

/** Names and values take turns. */
function toObject(flat: string[]): Tree {
  const tree: Tree = Object.create(null)
  for (let index = 0; index < flat.length; index += 2) addValue(tree, flat[index]!, flat[index + 1]!)
  return tree
}

function readSpread(pairs: Pair[]): Tree {
  return toObject(pairs.flatMap(({ name, value }) => [name, decodeField(value)]))
}

/** A list comes out as an object with numbers for names. Only the schema can say which was meant. */
function readBrackets(name: string, pairs: Pair[]): unknown {
  const root: Tree = Object.create(null)
  for (const [index, pair] of pairs.entries()) {
    const brackets = pair.name.slice(name.length).split('[', MAX_BRACKETS + 1).slice(1)
    const steps = [name, ...brackets.map(step => step.replace(/\]$/, '') || `${index}`)]
    const last = steps.pop()!
    addValue(steps.reduce(descend, root), last, decodeField(pair.value))
  }
  return root[name]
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
