import { Readable } from 'node:stream'
import { isDeepStrictEqual } from 'node:util'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { resolveOptions } from '../../src/options/resolve'
import { bodyFields } from '../../src/runtime/server/masking/fields'
import { Checking } from '../../src/runtime/openapi/checking'
import { claimPairs, readClaim, readSegment } from '../../src/runtime/openapi/parameters'
import { toRegExp } from '../../src/runtime/openapi/patterns'
import { createRouter } from '../../src/runtime/openapi/routes'
import { readPage } from '../../src/runtime/requests/paging'
import { findTargeted, parseCacheControl } from '../../src/runtime/server/cache/directives'
import { normalizeHeaders } from '../../src/runtime/server/cache/negotiation'
import { applyRange } from '../../src/runtime/server/cache/ranges'
import { judge } from '../../src/runtime/server/cache/rules'
import { parseHttpDate } from '../../src/runtime/server/http/dates'
import { applyConditions } from '../../src/runtime/server/cache/validation'
import { createEndpoint } from '../../src/runtime/server/endpoint/endpoint'
import { applyEnv } from '../../src/runtime/server/endpoint/env'
import { parseMembers, parseNames } from '../../src/runtime/server/http/header-values'
import { Lifetime } from '../../src/runtime/server/http/lifetime'
import { createAllowList, parseRule } from '../../src/runtime/server/policy/allow'
import { CookieLedger } from '../../src/runtime/server/policy/cookie-ledger'
import { applySetCookies, mergeSetCookies } from '../../src/runtime/server/policy/cookies'
import { filterReplyHeaders, makePrivate, parseCallHeaders } from '../../src/runtime/server/policy/headers'
import { rewriteLinks } from '../../src/runtime/server/policy/links'
import { foreignOriginOf, networkOf } from '../../src/runtime/server/policy/origin'
import { hasForbiddenField, hasForbiddenMember, readingsOf, toAscii } from '../../src/runtime/server/policy/override-fields'
import { checkParts, scanParts } from '../../src/runtime/server/policy/override-parts'
import { pickCallHeaders } from '../../src/runtime/server/policy/path-headers'
import { decodeField } from '../../src/runtime/server/policy/percent'
import { looseName } from '../../src/runtime/server/policy/search'
import { parseBase, readLoosely } from '../../src/runtime/server/policy/url'
import { assertAffordable, jsonToForm } from '../../src/runtime/server/policy/visitor-data'
import { parseEnvelope } from '../../src/runtime/server/route/envelope'
import { admit } from '../../src/runtime/server/stages/admit'
import { acceptedCodings } from '../../src/runtime/server/http/codings'
import { ProxyError } from '../../src/runtime/shared/errors'
import { parseLinks } from '../../src/runtime/shared/link-header'
import { essenceOf, parameterOf } from '../../src/runtime/shared/media-type'
import { resourceOf } from '../../src/runtime/shared/path'
import { parseQuery } from '../../src/runtime/shared/query'
import { decodeText, detectType } from '../../src/runtime/shared/response'

fc.configureGlobal({ seed: 20261219, numRuns: 2000 })

const SECRET = 'Secret-1234'
const [config] = resolveOptions({ endpoints: { shop: { url: 'http://127.0.0.1:1/v1', query: { key: SECRET }, allowedUrls: ['/other'] } } }, {}).endpoints
const endpoint = createEndpoint(config, '/', '/api/__api_party')
const admitted = input => admit(endpoint, { path: 'a', method: 'GET', from: 'browser', ...input }, new Lifetime())

const WORDS = [
  '%41', '%2f', '%ff', '%00', '\0', '\r\n', '\uD800', '\uFEFF', 'é', '0', '1e999', 'a', '::', '__proto__', 'constructor', 'http://', '//a.test',
  'max-age=', 'charset=', 'rel=', 'path=', 'expires=', 'name=', 'gzip', 'q=', '_method', '"body":', '"path":', 'null', 'multipart/', '/json', SECRET,
]
const madeOf = pieces => fc.array(fc.constantFrom(...pieces), { maxLength: 24, size: 'max' }).map(parts => parts.join(''))
const anyText = fc.oneof({ arbitrary: madeOf([...'/\\.,;:=&?#%+*"\'<>[]{} @', ...WORDS]), weight: 4 }, fc.string({ unit: 'binary' }), fc.json())
const toHeader = text => text.replace(/[^\x20-\x7E\x80-\xFF]/g, '')
const forbidsDelete = method => method?.toUpperCase() !== 'PUT'

const STYLES = ['json', 'deepObject', ...['simple', 'label', 'matrix', 'form', 'spaceDelimited', 'pipeDelimited'].flatMap(style => [style, `${style}*`])]
const PARAMETERS = STYLES.flatMap(style => [undefined, 'array', 'object'].map(kind => ({ name: 'a', style, kinds: kind && [kind], keys: kind === 'object' ? ['b'] : undefined })))
const findOperation = createRouter(['/', '/{a}', '/{a}.{b}/{c}{d}'].map(template => ({ method: 'GET', template })))

const PARSERS = {
  'a media type': text => [essenceOf(text), parameterOf(text, 'charset'), detectType(text), decodeText(new Uint8Array([200]), text), readingsOf([text])],
  'a list': text => [parseMembers(text), parseNames(text)],
  'Accept-Encoding': acceptedCodings,
  'Cache-Control': text => [parseCacheControl(text), makePrivate({ 'cache-control': text })],
  'a targeted header': (a, b) => findTargeted({ a, b }, ['a', 'b']),
  'a negotiation header': (a, b) => normalizeHeaders({ 'accept': a, 'accept-language': b }),
  'a range': (a, b) => applyRange({ status: 200, headers: { etag: b }, body: new Uint8Array(9) }, { 'range': `bytes=${a}`, 'if-range': b }),
  'a reply\'s freshness': (a, b) => judge(200, { 'cache-control': a, 'expires': b, 'date': a, 'age': b, 'vary': b }, 0, 1, {}),
  'a date': parseHttpDate,
  'conditions': (a, b) => applyConditions({ status: 200, headers: { etag: b } }, { 'if-none-match': a, 'if-modified-since': b }),
  'cookies': (a, b) => [applySetCookies(a, [b]), mergeSetCookies([a], [b]), new CookieLedger('/').add(a, b)],
  'Link': text => [parseLinks(text), readPage([], new Headers({ link: toHeader(text) }), {}, {})],
  'a reply\'s headers': text => filterReplyHeaders({ 'connection': text, 'www-authenticate': text }),
  'a call\'s headers': (a, b) => [pickCallHeaders({ connection: a, authorization: b }, b), parseCallHeaders([['a', b], [a, '']])],
  'an origin': (a, b) => foreignOriginOf({ 'origin': a, 'host': b, 'x-forwarded-host': b }, 1),
  'an address': networkOf,
  'a base URL': text => [parseBase(text), admitted({ headers: { 'shop-endpoint-url': text } })],
  'a path': text => [resourceOf(text), readLoosely(text), findOperation('GET', text), admitted({ path: text })],
  'a query': text => [parseQuery(text), looseName(text), admitted({ query: text })],
  'a rule': (a, b) => parseRule(a) && createAllowList([a])('GET', b),
  'a parameter': text => PARAMETERS.map(parameter => [readSegment(parameter, text), readClaim(parameter, claimPairs([parameter], `a${text}`.split('&')).get(parameter))]),
  'a pattern': toRegExp,
  'a call\'s JSON': text => admitted(parseEnvelope(text, 'brackets')),
  'a body\'s JSON': text => [assertAffordable(text, 1), hasForbiddenMember(text, forbidsDelete), jsonToForm(`{"a":${text}}`, 'comma')],
  'a form': (a, b) => hasForbiddenField(toAscii(a, [b]), forbidsDelete, 1),
  'multipart': text => checkParts(Buffer.from(text), forbidsDelete),
  'a body in DevTools': text => ['application/json', 'application/x-www-form-urlencoded', 'multipart/form-data'].map(type => bodyFields(text, type)),
  'a start-up variable': (a, b) => ['URL', 'TIMEOUT', 'ALLOWED_URLS', `HEADERS_${b}`].map(name => refusalOf(() => {
    return createEndpoint(applyEnv(config, ['shop'], { [`NUXT_API_PARTY_ENDPOINTS_SHOP_${name}`]: a }, ['NUXT_']), '/', '/api')
  })),
}

/** The code of the proxy's own error, if there is one. Any other error is passed on. */
function refusalOf(parse) {
  try {
    parse()
  }
  catch (error) {
    if (!(error instanceof ProxyError)) throw error
    return error.code
  }
}

it.each(Object.entries(PARSERS))('the parser of %s returns or throws its own error, for any input', (_name, parse) => {
  fc.assert(fc.property(anyText, anyText, (a, b) => {
    expect(refusalOf(() => parse(a, b))).not.toBe('INTERNAL_ERROR')
  }))
})

describe('against the platform\'s parser', () => {
  it('a field is decoded the same', () => {
    fc.assert(fc.property(madeOf(['%', '+', 'a', '4', '1', 'C3', 'a9', '%e2%82%AC', '%ff', ' ']), (text) => {
      expect(decodeField(text)).toBe(new URLSearchParams(`a=${text}`).get('a'))
    }))
  })

  it('the body of a call is the same value, wherever it stands and however it is spaced', () => {
    fc.assert(fc.property(fc.jsonValue(), fc.jsonValue(), fc.nat(2), fc.boolean(), (body, other, indent, isFirst) => {
      const head = { path: 'a', method: 'POST', other: { body: other } }
      const text = JSON.stringify(isFirst ? { body, ...head } : { ...head, body }, null, indent)
      const call = parseEnvelope(text, 'repeat')
      expect(typeof body === 'string' ? call.body : JSON.parse(call.body)).toEqual(JSON.parse(text).body)
      expect(call.path).toBe('a')
    }))
  })

  it('a call is refused if its JSON is', () => {
    fc.assert(fc.property(madeOf(['{', '}', '[', ']', ',', ':', '"', '"body"', '"a"', '1', ' ', '\\']).map(text => text.slice(0, 8)), (piece) => {
      const text = `{"body":${piece}}`
      let isValid = true
      try {
        JSON.parse(text)
      }
      catch {
        isValid = false
      }
      if (text.split('"body"').length === 2) expect(!refusalOf(() => parseEnvelope(text, 'repeat'))).toBe(isValid)
    }), { numRuns: 20_000 })
  })

  it('duplicates are found as by comparing each item with every other', () => {
    const item = fc.letrec(tie => ({
      value: fc.oneof({ maxDepth: 2 }, fc.constantFrom(0, '0', null, '#0', ''), fc.array(tie('value'), { maxLength: 2 }), fc.dictionary(fc.constantFrom('a', 'b'), tie('value'), { noNullPrototype: true })),
    })).value
    fc.assert(fc.property(fc.array(item, { maxLength: 4 }), (items) => {
      const hasTwins = items.some((a, index) => items.slice(0, index).some(b => isDeepStrictEqual(a, b)))
      expect(new Checking().hasDuplicates(items)).toBe(hasTwins)
    }))
  })
})

it('a multipart body gets the same verdict however it is cut into chunks', async () => {
  const pieces = ['name', '=', '"_method"', ' '.repeat(1500), 'a'.repeat(700), '\r\n\r\nDELETE\r\n', 'name="_method"\r\n\r\nPUT\r\n', 'name="_method"\r\n\r\nDELETE\r\n']
  await fc.assert(fc.asyncProperty(fc.array(fc.constantFrom(...pieces), { maxLength: 6 }), fc.integer({ min: 1, max: 2000 }), async (parts, size) => {
    const body = Buffer.from(parts.join(''))
    const chunks = Array.from({ length: Math.ceil(body.length / size) }, (_, index) => body.subarray(index * size, (index + 1) * size))
    const sent = await Readable.from(scanParts(chunks, forbidsDelete)).toArray().then(Buffer.concat, error => error.code)
    expect(sent).toEqual(refusalOf(() => checkParts(body, forbidsDelete)) ?? body)
  }))
})

it('no link holds a secret, wherever the API has put it', () => {
  const pieces = [SECRET, SECRET.toUpperCase(), SECRET.replace('-', '%2d'), '/v1/', 'http://127.0.0.1:1', '//a.test', 'x:', ...'/?#&=;@<>", a\\']
  fc.assert(fc.property(madeOf(pieces), (text) => {
    const reply = { headers: { 'location': text, 'content-location': text, 'link': `<${text}>; a=${text}` } }
    rewriteLinks(reply, endpoint, admitted({}))
    expect(unescape(Object.values(reply.headers).join(' ')).toLowerCase()).not.toContain(SECRET.toLowerCase())
  }), { numRuns: 10_000 })
})
