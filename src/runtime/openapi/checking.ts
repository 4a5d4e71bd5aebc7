import { isPlainObject } from '../shared/values'
import { READINGS } from './readings'
import type { Reading } from './readings'

export interface Fault {
  instancePath: string
  message: string
  params: { failingKeyword?: string, missingProperty?: string, additionalProperty?: string }
}

/** A function that Ajv has generated. It leaves what it has found on itself. */
export interface Check {
  (this: Checking, value: unknown, context?: unknown): boolean
  errors?: Fault[] | null
  evaluated?: object
}

interface Verdict {
  isValid: boolean
  errors?: Fault[]
  evaluated?: object
}

/** A part of a value reports no more faults than this. Alternatives would repeat them at each level. */
const MAX_FAULTS = 40

/** Followed references. Honest data needs a few for each value, and this many take about a tenth of a second. */
const BUDGET = 1_000_000

/** With each reference, Ajv copies the faults that it has found so far. This many cost as much as a step. */
const FAULTS_PER_STEP = 16

export class TooComplex extends Error {}

/** What the generated checks call as `this`, so that no value makes their work grow faster than its size. */
export class Checking {
  private budget = BUDGET
  private verdicts = new Map<Check, Map<unknown, Verdict>>()
  private isEntering = false
  /** Equal values have the same number. */
  private numbers = new Map<string, number>()
  private known = new Map<unknown, number>()

  /** Asked by a component's check as it begins: whether it should hand the value to `checkOnce`. */
  intercepts(value: unknown): boolean {
    const { isEntering } = this
    this.isEntering = false
    return !isEntering && !!value && typeof value === 'object'
  }

  /** Alternatives that refer to themselves would otherwise double the work with each level of a value. */
  checkOnce(check: Check, value: unknown, context: unknown): boolean {
    const verdicts = this.verdicts.get(check) ?? new Map<unknown, Verdict>()
    this.verdicts.set(check, verdicts)

    let verdict = verdicts.get(value)
    if (!verdict) {
      this.isEntering = true
      const isValid = check.call(this, value, context)
      const errors = check.errors?.slice(0, MAX_FAULTS)
      verdict = { isValid, errors, evaluated: check.evaluated && { ...check.evaluated } }
      verdicts.set(value, verdict)
    }
    check.errors = verdict.errors?.slice() ?? null
    if (check.evaluated) Object.assign(check.evaluated, verdict.evaluated)
    return verdict.isValid
  }

  follow(faults: number): void {
    this.budget -= 1 + faults / FAULTS_PER_STEP
    if (this.budget < 0) throw new TooComplex()
  }

  read(reading: Reading, value: unknown): unknown {
    // Text that is parsed again and again must count for its length.
    if (reading === 'json' && typeof value === 'string') this.follow(value.length)
    return READINGS[reading](value)
  }

  /** 19.99 is a multiple of 0.01, though their quotient in binary is not quite whole. */
  isMultiple(value: number, divisor: number): boolean {
    if (Number.isInteger(value) && Number.isInteger(divisor)) return value % divisor === 0
    const quotient = value / divisor
    return Math.abs(quotient - Math.round(quotient)) <= 4 * Number.EPSILON * Math.abs(quotient)
  }

  /** Ajv compares each item with every other. */
  hasDuplicates(items: unknown[]): boolean {
    const scalars = new Set<unknown>()
    const others = new Set<number>()
    this.follow(items.length)

    for (const item of items) {
      if (item && typeof item === 'object') others.add(this.numberOf(item))
      else scalars.add(item)
    }
    return scalars.size + others.size < items.length
  }

  /** A part stands in its parent's text as a number, so a list inside a list is not written twice. */
  private numberOf(value: object): number {
    let number = this.known.get(value)
    if (number !== undefined) return number

    const write = (part: unknown): string =>
      part && typeof part === 'object' ? `#${this.numberOf(part)}` : JSON.stringify(part)
    const text = isPlainObject(value)
      ? `{${Object.keys(value).sort().map(name => JSON.stringify(name) + write(value[name]))}`
      : `[${(value as unknown[]).map(write)}`

    number = this.numbers.get(text) ?? this.numbers.size
    this.numbers.set(text, number)
    this.known.set(value, number)
    return number
  }
}
