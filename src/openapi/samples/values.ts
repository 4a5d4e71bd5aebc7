import { isDeepStrictEqual } from 'node:util'
import { kindOf } from '../../runtime/openapi/description'
import type { Kind } from '../../runtime/openapi/description'
import { itemsOf } from '../../runtime/server/mocks/sample-items'
import { isNode } from '../document'
import type { Document, SchemaMap, SchemaNode } from '../nodes'
import { Demands } from './demands'
import { meansGone, pageFactFor } from './names'
import { admitsNumber, sampleNumber, sampleString } from './scalars'
import type { Place } from './scalars'

// openapi-sampler's own walk doubles its work with each level of a schema whose parts all refer to each other.

/** What is optional is left out below this depth, or sooner if the sample would have more than `USUAL_SIZE` values. */
const MAX_OPTIONAL_DEPTH = 6
const USUAL_SIZE = 1000

/** For what a schema requires. */
const MAX_SIZE = 20_000

/** Of the outermost list, such as a page of results. One inside it has a single item. */
const LIST_LENGTH = 3

/** How often a schema that requires itself is entered, before its value is left empty. */
const MAX_ROUNDS = 2

/** The items of a list must differ in these, which pages use in links and as the keys of `v-for`. */
const ID_RE = /^(?:_?id|uuid|slug)$/i

class TooLarge extends Error {}

interface Position extends Place {
  depth: number
  above: Set<SchemaNode>
  /** How many of the values above have closed a circle. */
  rounds: number
  isInList: boolean
  /** It must differ from the items beside it. */
  isUnique?: boolean
}

/** A value that fits a schema, the same each time. Throws if the least that would fit is too large. */
export function sampleValue(document: Document, schema: SchemaNode): unknown {
  const draft = sampleDeeply(document, schema)
  // A page's totals may come before its list, and must agree with it.
  const listed = Array.isArray(draft) ? undefined : itemsOf(draft)?.length
  return listed ? sampleDeeply(document, schema, listed) : draft
}

function sampleDeeply(document: Document, schema: SchemaNode, listed?: number): unknown {
  const top: Position = { name: '', index: 0, depth: 0, above: new Set(), rounds: 0, isInList: false }
  let best: unknown
  for (let depth = 1; depth <= MAX_OPTIONAL_DEPTH; depth++) {
    const sampler = new Sampler(document, depth, depth === 1 ? MAX_SIZE : USUAL_SIZE, listed)
    try {
      best = sampler.sample(sampler.demandsOf([schema], top), top)
    }
    catch (error) {
      if (depth === 1 || !(error instanceof TooLarge)) throw error
      break
    }
    if (!sampler.hasLeftOut) break
  }
  return best
}

class Sampler {
  hasLeftOut = false

  /** `listed` is the number of items, if the value is a page of them. */
  constructor(private document: Document, private optionalDepth: number, private room: number, private listed?: number) {}

  demandsOf(schemas: SchemaNode[], { above }: Position): Demands {
    return new Demands(this.document, schemas.filter(isNode), above)
  }

  sample(demands: Demands, position: Position): unknown {
    if (--this.room < 0) throw new TooLarge()
    const { kinds, isCircular } = demands
    const [given] = givenValuesOf(demands, kinds, position)
    if (given !== undefined) return given
    if (isCircular && kinds && demands.mayBeNull) return null

    const kind = kinds ? kinds.find(kind => kind !== 'null') ?? 'null' : position.depth ? 'string' : 'object'
    if (kind === 'null') return null
    if (kind === 'boolean') return position.index % 2 === 0
    if (kind === 'number') return sampleNumber(demands, position)
    if (kind === 'string') return sampleString(demands, position)

    const rounds = position.rounds + Number(isCircular)
    if (rounds > MAX_ROUNDS) return kind === 'array' ? [] : {}
    const inner = { ...position, depth: position.depth + 1, above: new Set([...position.above, ...demands.nodes]), rounds }
    return kind === 'array' ? this.sampleList(demands, inner) : this.sampleObject(demands, inner)
  }

  /** For a part that the schema lets us leave out. */
  private isWorthHaving(demands: Demands, { depth, rounds }: Position): boolean {
    if (rounds || demands.isCircular) return false
    const isFlat = !demands.kinds?.some(kind => kind === 'object' || kind === 'array')
    this.hasLeftOut ||= !isFlat && depth >= this.optionalDepth
    return isFlat || depth < this.optionalDepth
  }

  private sampleList(demands: Demands, position: Position): unknown[] {
    const listed = demands.all<SchemaNode | SchemaNode[]>('items')
    const tuple = demands.all<SchemaNode[]>('prefixItems')[0] ?? listed.find(Array.isArray) ?? []
    const forEach = listed.filter(node => !Array.isArray(node)) as SchemaNode[]
    const item = this.demandsOf([...forEach, ...demands.all<SchemaNode>('contains')], position)

    const usual = position.isInList ? 1 : LIST_LENGTH
    const least = Math.max(demands.least('minItems'), tuple.length, demands.all('contains').length)
    const wanted = tuple.length || !this.isWorthHaving(item, position) ? least : Math.max(least, usual)
    const length = Math.min(wanted, demands.most('maxItems'))

    const items: unknown[] = []
    const seen = new Set<string>()
    for (let count = 0; count < length; count++) {
      const place = { ...position, index: position.index + count, isInList: true, isUnique: demands.has('uniqueItems') }
      const value = this.sample(tuple[count] ? this.demandsOf([tuple[count]!], position) : item, place)
      const isRepeat = seen.has(JSON.stringify(value))
      seen.add(JSON.stringify(value))
      if (!isRepeat || count < least) items.push(value)
    }
    return items
  }

  private sampleObject(demands: Demands, position: Position): object {
    const maps = demands.all<SchemaMap>('properties')
    const required = new Set(demands.all<string[]>('required').flat())
    const others = demands.all<SchemaNode>('additionalProperties').filter(isNode)
    const names = new Set([...maps.flatMap(map => Object.keys(map)), ...required])
    const least = Math.max(demands.least('minProperties'), Number(!names.size && others.length > 0))
    for (let count = 1; names.size < Math.min(least, this.room); count++) names.add(`key${count}`)

    const entries = new Map(demands.tags)
    let spare = demands.most('maxProperties') - required.size
    for (const name of names) {
      const declared = maps.filter(map => Object.hasOwn(map, name)).map(map => map[name]!)
      const property = this.demandsOf(declared.length ? declared : others, position)
      const isForbidden = property.has('writeOnly') || declared.includes(false as never)
      const implied = this.impliedValueOf(name, property, position)
      const isWanted = required.has(name) || (spare > 0 && implied !== null && this.isWorthHaving(property, position))
      if (isForbidden || !isWanted || entries.has(name)) continue
      if (!required.has(name)) spare--
      const isImplied = implied === null ? property.mayBeNull : implied !== undefined
      entries.set(name, isImplied ? implied : this.sample(property, { ...position, name, isUnique: ID_RE.test(name) }))
    }
    return Object.fromEntries(entries)
  }

  /** What a property's name calls for, if its schema admits that. `null` is for one that is best absent. */
  private impliedValueOf(name: string, demands: Demands, { isInList }: Position): number | boolean | null | undefined {
    const isFlag = !!demands.kinds?.includes('boolean')
    if (demands.all('const').length || demands.all('enum').length) return
    if (meansGone(name)) return isFlag ? false : null

    const fact = this.listed && !isInList ? pageFactFor(name, this.listed) : undefined
    if (typeof fact === 'number') return demands.kinds?.includes('number') && admitsNumber(demands, fact) ? fact : undefined
    if (fact === null) return isFlag ? false : null
    return isFlag ? fact : undefined
  }
}

/** What the schema itself offers, the best first. The items of a list take turns with them. */
function givenValuesOf(demands: Demands, kinds: Kind[] | undefined, { index, isUnique }: Position): unknown[] {
  const constants = demands.all('const')
  if (constants.length) return constants

  const enums = demands.all<unknown[]>('enum')
  const fits = (value: unknown): boolean => value !== null && (kinds?.includes(kindOf(value)) ?? true) && isInAll(value, enums)
  const examples = [...demands.all('example'), ...demands.all('examples').filter(Array.isArray).flat()].filter(fits)
  if (enums.length) {
    const allowed = [...new Set([...examples, ...enums[0]!.filter(value => value !== null && isInAll(value, enums.slice(1)))])]
    return [allowed[index % allowed.length] ?? null]
  }
  if (isUnique) return examples.slice(index)
  if (examples.length) return [examples[index % examples.length]]
  return demands.all('default').filter(value => fits(value) && typeof value !== 'object' && value !== '')
}

function isInAll(value: unknown, enums: unknown[][]): boolean {
  return enums.every(values => values.some(other => isDeepStrictEqual(other, value)))
}
