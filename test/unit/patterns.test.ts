import { expect, it } from 'vitest'
import { toRegExp } from '../../src/runtime/openapi/patterns'

it.each([
  [String.raw`^[\w-.]+$`, 'a-b.c', 'a b'],
  [String.raw`^[\p{L}\w-.]+$`, 'é-.', 'p{}'],
  [String.raw`^a\_b\-\@$`, 'a_b-@', 'ab'],
  [String.raw`^a{,}]$`, 'a{,}]', 'a'],
  [String.raw`\A\d+\z`, '12', 'A12z'],
  [String.raw`^(?P<word>\w+) (?P=word)\Z`, 'a a', 'a b'],
  [String.raw`^[[:alpha:]_]+$`, 'aB_', ':'],
  [String.raw`^\p{Alnum}+$`, 'a1', '_'],
  [String.raw`^\x{1F600}$`, '😀', 'x'],
  ['/^up$/i', 'UP', '/^up$/i'],
  ['/a/', 'x/a/y', 'a'],
])('%s takes %j and not %j', (pattern, good, bad) => {
  expect([good, bad].map(text => toRegExp(pattern).test(text))).toEqual([true, false])
})

it.each([
  '(?i)^up$',
  '(?i:up)',
  '^(?>a+)b',
  '^a++$',
  String.raw`^\h+$`,
  String.raw`\Qa.b\E`,
  String.raw`\p{IsLatin}`,
  '[a-z&&[^b]]',
  '[a-z-[aeiou]]',
  '[]a]',
  '(',
])('%s is not read, rather than misread', (pattern) => {
  expect(toRegExp(pattern)).toBeUndefined()
})
