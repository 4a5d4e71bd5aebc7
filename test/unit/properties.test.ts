import { posix } from 'node:path'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { resolveOptions } from '../../src/options/resolve'
import { createEndpoint } from '../../src/runtime/server/endpoint/endpoint'
import { Lifetime } from '../../src/runtime/server/http/lifetime'
import { createAllowList } from '../../src/runtime/server/policy/allow'
import { filterReplyHeaders } from '../../src/runtime/server/policy/headers'
import { admit } from '../../src/runtime/server/stages/admit'
import { addSecrets } from '../../src/runtime/server/stages/secrets'
import { ProxyError } from '../../src/runtime/shared/errors'
import { hash } from '../../src/runtime/shared/key'
import { fillPath } from '../../src/runtime/shared/path'
import { stringifyQuery } from '../../src/runtime/shared/query-formats'

fc.configureGlobal({ seed: 20261218, numRuns: 3000 })

const options = { url: 'http://127.0.0.1:1/v1', token: 'secret', query: { api_key: 'secret' }, headers: { 'x-api-key': 'secret' } }
const endpoint = createEndpoint(resolveOptions({ endpoints: { shop: options } }, {}).endpoints[0], '/', '/api/__api_party')
const withSecrets = addSecrets(endpoint, call => call)

/** The request that would go out, or undefined if the call is refused. */
function outgoing(input) {
  try {
    return withSecrets(admit(endpoint, { method: 'GET', from: 'browser', ...input }, new Lifetime()))
  }
  catch (error) {
    if (!(error instanceof ProxyError) || error.statusCode !== 400) throw error
  }
}

const madeOf = (...pieces) => fc.array(fc.constantFrom(...pieces), { maxLength: 10 }).map(parts => parts.join(''))
const text = fc.string({ unit: 'grapheme' })
const anyCase = name => fc.mixedCase(fc.constant(name))

describe('URL building', () => {
  const hostile = madeOf(
    '/', '/', '.', '..', '%2e', '%2E', '%2f', '%5c', '%25', '2e',
    '\\', '\t', ' ', ';', '?', '#', '@', ':', 'http:', 'a', 'v1', '127.0.0.1:1',
  )

  it('stays in the base URL, however a server reads the path', () => {
    let admitted = 0
    fc.assert(fc.property(hostile, (path) => {
      const call = outgoing({ path })
      if (!call) return
      admitted++
      expect(new URL(call.origin + call.path).origin).toBe('http://127.0.0.1:1')
      for (const reading of [call.path, unescape(call.path), unescape(unescape(call.path))]) {
        expect(`${posix.normalize(reading.replaceAll('\\', '/').replace(/;[^/]*/g, ''))}/`).toMatch(/^\/v1\//)
      }
    }))
    expect(admitted).toBeGreaterThan(500)
  })

  it('keeps a path parameter in its one segment', () => {
    fc.assert(fc.property(text.filter(value => !/^\.{0,2}$/.test(value)), (id) => {
      const call = outgoing({ path: fillPath('posts/{id}/comments', { id }) })
      if (call) expect(call.path.split('/').map(decodeURIComponent)).toEqual(['', 'v1', 'posts', id, 'comments'])
      else expect(id).toContain('.')
    }))
  })

  it('carries any query unchanged', () => {
    fc.assert(fc.property(fc.dictionary(text, fc.array(text, { minLength: 1 }), { noNullPrototype: true }), (query) => {
      const pairs = Object.entries(query).flatMap(([name, values]) => values.map(value => [name, value]))
      const { search } = outgoing({ path: 'a', query: stringifyQuery(query) })
      expect([...new URLSearchParams(search)]).toEqual([...pairs, ['api_key', 'secret']])
    }), { numRuns: 500 })
  })

  it('sends the configured key once, with the configured value', () => {
    const searches = madeOf('api_key', 'API_KEY', 'api%5Fkey', 'api.key', '=', '=x', '&', ';', '[]', '[', '#', '?', '+', 'a')
    fc.assert(fc.property(searches, (search) => {
      const sent = [...new URLSearchParams(`&${outgoing({ path: `a?${search}` }).search.replaceAll(';', '&')}`)]
      expect(sent.filter(([name]) => /^ *api[_. ]key(?:\[\])?$/i.test(name))).toEqual([['api_key', 'secret']])
    }))
  })
})

describe('the hash of a call', () => {
  it('has no collision among half a million similar inputs, and ignores the order of keys', () => {
    const hashes = new Set()
    for (let index = 0; index < 500_000; index++) hashes.add(hash([`posts/${index % 1000}`, { page: Math.floor(index / 1000) }]))
    expect(hashes.size).toBe(500_000)
    expect(hash({ a: 1, b: { c: 2, d: 3 } })).toBe(hash({ b: { d: 3, c: 2 }, a: 1 }))
  })
})

describe('header policy', () => {
  const guarded = [
    'authorization', 'x-api-key', 'x_api_key', 'host', 'cookie',
    'connection', 'transfer-encoding', 'content-length', 'te', 'upgrade',
    'forwarded', 'x-forwarded-for', 'x_real_ip', 'proxy-authorization',
  ]
  const value = fc.stringMatching(/^[\x21-\x7E]{1,10}$/)

  it('passes a call\'s own headers, and none that is guarded', () => {
    const own = fc.dictionary(fc.stringMatching(/^x-own-[a-z]{1,5}$/), value)
    fc.assert(fc.property(own, fc.array(fc.tuple(fc.constantFrom(...guarded).chain(anyCase), value)), (own, hostile) => {
      const { headers } = outgoing({ path: 'a', headers: [...hostile, ...Object.entries(own)] })
      expect(headers).toEqual({ ...own, 'authorization': 'Bearer secret', 'x-api-key': 'secret' })
    }), { numRuns: 1000 })
  })

  it('lets no header break out of its line', () => {
    const part = madeOf('a', 'b', ':', ' ', '\r', '\n', '\0', '\u010A')
    fc.assert(fc.property(part, part, (name, value) => {
      const sent = outgoing({ path: 'a', headers: [[name, value]] })?.headers ?? {}
      for (const pair of Object.entries(sent)) expect(pair.join('=')).toMatch(/^[a-z-]+=[\x20-\x7E]*$/)
    }))
  })

  it('withholds what a reply\'s Connection header names', () => {
    const names = fc.uniqueArray(fc.stringMatching(/^x-own-[a-z]{1,3}$/), { minLength: 2 })
    fc.assert(fc.property(names, ([kept, ...named]) => {
      const headers = { ...Object.fromEntries([kept, ...named].map(name => [name, '1'])), connection: named.join(' , ').toUpperCase() }
      expect(filterReplyHeaders(headers)).toEqual({ [kept]: '1' })
    }), { numRuns: 500 })
  })
})

describe('`allow` matching', () => {
  const pattern = fc.array(fc.constantFrom('a', 'b', 'ab', '*', '**', '{id}', 'a*', '*.b', 'a*b*'), { minLength: 1, maxLength: 5 })
  const path = fc.array(fc.constantFrom('a', 'b', 'ab', 'aab', 'abb', 'aaba', 'a.b', '.b'), { maxLength: 6 })

  it('agrees with the same rule written as a regular expression', () => {
    fc.assert(fc.property(pattern, path, fc.constantFrom('GET', 'HEAD', 'POST'), (pattern, path, method) => {
      const toSource = segment => segment === '**' ? '(?:/[^/]+)*' : `/${segment.replace('.', '\\.').replace(/\*|\{id\}/g, '[^/]+')}`
      const source = pattern.map(toSource).join('')
      const target = path.map(segment => `/${segment}`).join('')
      const isAllowed = createAllowList([`GET ${pattern.join('/')}`])
      expect(isAllowed(method, target)).toBe(method !== 'POST' && new RegExp(`^${source}$`).test(target))
    }), { numRuns: 10_000 })
  })

  it('allows with encoded slashes only what it allows with plain ones', () => {
    fc.assert(fc.property(pattern, path, fc.infiniteStream(fc.constantFrom('/', '%2F', '%5c', '%252f')), (pattern, path, slashes) => {
      const allows = createAllowList([pattern.join('/')])
      const disguised = path.reduce((joined, segment) => joined + (joined ? slashes.next().value : '/') + segment, '')
      expect(allows('GET', disguised) && !allows('GET', `/${path.join('/')}`)).toBe(false)
    }))
  })

  it('takes no longer for a path that nearly matches in many ways', () => {
    const started = performance.now()
    expect(createAllowList(['**/a/**/a/**/a/**/b', '*a*a*a*a*b'])('GET', '/a'.repeat(30_000))).toBe(false)
    expect(performance.now() - started).toBeLessThan(500)
  })
})
