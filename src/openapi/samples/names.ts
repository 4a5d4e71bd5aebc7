import { splitByCase } from 'scule'

// What a property's name tells of its value. A schema's own rules come first.

const COLOURS = ['#2563eb', '#16a34a', '#d97706']

const inTurn = (...values: string[]) => (index: number): string => values[index % values.length]!

const TEXTS: [RegExp, (index: number) => string][] = [
  [/\b(?:image|img|avatar|thumbnail|thumb|logo|icon|photo|picture|cover|banner|poster)(?: (?:url|uri|src|link))?$/, toImage],
  [/\bslug$/, index => `sample-${index + 1}`],
  [/\blocale$/, inTurn('en-US', 'de-DE', 'fr-FR')],
  [/\b(?:lang|language)(?: code)?$/, inTurn('en', 'de', 'fr')],
  [/\bcountry code$/, inTurn('US', 'DE', 'FR')],
  [/\bcurrency(?: code)?$/, inTurn('USD', 'EUR', 'GBP')],
  [/\btime ?zone$/, inTurn('UTC', 'Europe/Berlin', 'America/New_York')],
  [/\bcolou?r$/, inTurn(...COLOURS)],
]

/** A page would leave such an item out. */
const GONE_RE = /^(?:is )?(?:deleted|removed|archived|disabled|hidden|locked|blocked|banned|suspended|expired)(?: (?:at|on|date))?$/

/** Of a list that is all on one page, by the number of its items. `null` is for what such a page lacks. */
const PAGE_FACTS: [RegExp, (length: number) => number | boolean | null][] = [
  [/^(?:x )?(?:total|count|total (?:count|items|elements|results|records|hits)|number of elements|nb hits)$/, length => length],
  [/^(?:x )?(?:per page|page size|size|limit)$/, length => length],
  [/^(?:x )?(?:total pages|page count|last page|pages|nb pages)$/, () => 1],
  [/^(?:offset|skip)$/, () => 0],
  [/^(?:is )?(?:empty|has (?:more|next|previous|prev)(?: page)?)$/, () => false],
  [/^(?:is )?(?:first|last)$/, () => true],
  [/^(?:x )?(?:next|previous|prev)(?: (?:page|cursor|url|link|token|page token|page url))?$/, () => null],
]

export function wordsOf(name: string): string {
  return splitByCase(name).join(' ').toLowerCase().trim()
}

function ruleFor<T>(rules: [RegExp, T][], name: string): T | undefined {
  const words = wordsOf(name)
  return rules.find(([pattern]) => pattern.test(words))?.[1]
}

export function textFor(name: string, index: number): string | undefined {
  return ruleFor(TEXTS, name)?.(index)
}

export function meansGone(name: string): boolean {
  return GONE_RE.test(wordsOf(name))
}

export function pageFactFor(name: string, length: number): number | boolean | null | undefined {
  return ruleFor(PAGE_FACTS, name)?.(length)
}

/** It loads without a network. */
function toImage(index: number): string {
  const square = `<rect width="320" height="320" fill="${inTurn(...COLOURS)(index)}"/>`
  return `data:image/svg+xml;base64,${btoa(`<svg xmlns="http://www.w3.org/2000/svg" width="320" height="320">${square}</svg>`)}`
}
