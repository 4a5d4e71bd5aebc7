import { expect, it } from 'vitest'
import { chooseBeginning } from '../../src/runtime/composables/views/beginning'

const USUAL = { hasPath: true, isImmediate: true, trustsPayload: true, isAction: false, showsOtherCall: false }
const note = { call: 'key' }

it.each([
  ['nuxt', {}],
  ['nuxt', { isImmediate: false }],
  ['nuxt', { isImmediate: false, note }],
  ['nuxt', { isImmediate: false, isAction: true }],
  ['nuxt', { note, trustsPayload: false }],
  ['payload', { note }],
  ['payload', { note: { ...note, isEmpty: true } }],
  ['load', { note: { ...note, isLeftOut: true } }],
  ['load', { isAction: true }],
  ['load', { showsOtherCall: true }],
  ['rest', { hasPath: false }],
  ['rest', { hasPath: false, note }],
])('a view begins with "%s" for %j', (beginning, situation) => {
  expect(chooseBeginning({ ...USUAL, ...situation })).toBe(beginning)
})
