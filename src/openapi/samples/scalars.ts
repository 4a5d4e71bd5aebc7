import { sample } from 'openapi-sampler'
import { upperFirst } from 'scule'
import { toRegExp } from '../../runtime/openapi/patterns'
import type { Demands } from './demands'
import { textFor, wordsOf } from './names'
import { samplePattern } from './pattern'

/** Where a value stands, which makes it differ from its neighbours. */
export interface Place {
  /** Of the nearest property. */
  name: string
  /** Among the items of a list. */
  index: number
}

interface Bound {
  limit: number
  isExclusive: boolean
}

const MAX_LENGTH = 10_000
const DAY = 86_400_000
const FIRST_DAY = Date.UTC(2025, 0, 15, 9, 30)

/** Formats that openapi-sampler does not know, or gives one value for where the items of a list should differ. */
const FORMATS: Record<string, (index: number) => string> = {
  'date-time': index => new Date(FIRST_DAY + index * DAY).toISOString().replace('.000', ''),
  'date': index => new Date(FIRST_DAY + index * DAY).toISOString().slice(0, 10),
  'email': index => `user${index + 1}@example.com`,
  'uri': index => `https://example.com/${index + 1}`,
  'url': index => `https://example.com/${index + 1}`,
  'uuid': index => `3f2b8c1e-7a4d-4e9b-8c5f-${String(index + 1).padStart(12, '0')}`,
  'duration': index => `PT${index + 1}H`,
  'byte': index => btoa(`Sample ${index + 1}`),
  'decimal': index => `${index + 1}.50`,
  'int64': index => `${index + 1}`,
}

/** By the end of a property's name, for a string that declares no format. */
const IMPLIED_FORMATS: [RegExp, string][] = [
  [/\bemail$/, 'email'],
  [/\b(?:url|uri|href|link|website)$/, 'uri'],
  [/\b(?:at|timestamp)$/, 'date-time'],
  [/\bdate$/, 'date'],
  [/\buuid$/, 'uuid'],
  [/\bid$/, 'int64'],
]

export function admitsNumber(demands: Demands, value: number): boolean {
  return stepsOf(demands).every(step => Number.isInteger(round(value / step)))
    && lowerBoundsOf(demands).every(({ limit, isExclusive }) => isExclusive ? value > limit : value >= limit)
    && upperBoundsOf(demands).every(({ limit, isExclusive }) => isExclusive ? value < limit : value <= limit)
}

function stepsOf(demands: Demands): number[] {
  return [...demands.all<number>('multipleOf'), ...demands.has('type', 'integer') ? [1] : []]
}

const lowerBoundsOf = (demands: Demands): Bound[] => boundsOf(demands, 'minimum', 'exclusiveMinimum')
const upperBoundsOf = (demands: Demands): Bound[] => boundsOf(demands, 'maximum', 'exclusiveMaximum')

export function sampleNumber(demands: Demands, { index }: Place): number {
  const least = Math.max(...lowerBoundsOf(demands).map(({ limit }) => limit))
  const most = Math.min(...upperBoundsOf(demands).map(({ limit }) => limit))
  const step = stepsOf(demands)[0] ?? 1
  const start = Math.ceil(Math.max(least, Math.min(1, most)) / step)
  const rising = Array.from({ length: index + 100 }, (_, count) => start + count)
  const falling = Array.from({ length: index + 100 }, (_, count) => start - count - 1)
  const fitting = [...rising, ...falling].map(multiple => round(multiple * step) || 0).filter(value => admitsNumber(demands, value))
  return fitting[index % fitting.length] ?? (least + most) / 2
}

/** OpenAPI 3.0 marks a bound as exclusive, and 3.1 gives an exclusive one a keyword of its own. */
function boundsOf({ nodes }: Demands, inclusive: string, exclusive: string): Bound[] {
  return [...nodes].flatMap(node => [
    { limit: node[inclusive] as number, isExclusive: node[exclusive] === true },
    { limit: node[exclusive] as number, isExclusive: true },
  ]).filter(({ limit }) => typeof limit === 'number')
}

/** Takes off what binary fractions add, as in 3 × 0.1. */
function round(value: number): number {
  return Number.isInteger(value) ? value : Number(value.toPrecision(14))
}

export function sampleString(demands: Demands, { name, index }: Place): string {
  const least = Math.min(demands.least('minLength'), MAX_LENGTH)
  const most = demands.most('maxLength')
  const patterns = demands.all<string>('pattern').flatMap(pattern => toRegExp(pattern) ?? [])
  const fits = (text: string): boolean =>
    text.length >= least && text.length <= most && patterns.every(pattern => pattern.test(text))

  const words = wordsOf(name)
  const [declared] = demands.all<string>('format')
  const named = textFor(name, index)
  const suitsFormat = !declared || !sampleFormat(declared, index) || (declared.startsWith('uri') && named?.startsWith('data:'))
  const format = declared ?? IMPLIED_FORMATS.find(([pattern]) => pattern.test(words))?.[1]
  const plain = `${upperFirst(words || 'text')} ${index + 1}`.padEnd(least, ' and so on').slice(-most || Infinity)
  const lengths = [3, 1, 0, least, Math.ceil(least / 2)]
  const matching = patterns.flatMap(pattern => lengths.map(repeats => samplePattern(pattern, repeats, index)))
  const candidates = [suitsFormat ? named : undefined, sampleFormat(format, index), plain, ...matching]
  return candidates.find(text => text !== undefined && fits(text)) ?? plain
}

function sampleFormat(format: string | undefined, index: number): string | undefined {
  if (format && Object.hasOwn(FORMATS, format)) return FORMATS[format]!(index)
  const sampled = format && !(format in Object.prototype) ? sample({ type: 'string', format }) as string : undefined
  // That is its answer for a format that it does not know.
  return sampled === 'string' ? undefined : sampled
}
