import CachePolicy from 'http-cache-semantics'
import { describe, expect, it } from 'vitest'
import { decodeEntry, encodeEntry } from '../../src/runtime/server/cache/format'
import { judge } from '../../src/runtime/server/cache/rules'

const NOW = Date.UTC(2030, 0, 1, 12)
const date = seconds => new Date(NOW + seconds * 1000).toUTCString()
const cc = value => ({ 'cache-control': value })

/** Each is: the section of RFC 9111, the reply's headers, seconds since it arrived, whether it may be reused unasked, and its status. */
const CASES = {
  'max-age, fresh': ['5.2.2.1', cc('max-age=60'), 59, true],
  'max-age, just stale': ['4.2', cc('max-age=60'), 60, false],
  's-maxage over max-age': ['4.2.1', cc('max-age=60, s-maxage=10'), 11, false],
  'max-age over Expires': ['5.3', { ...cc('max-age=60'), expires: date(-10) }, 1, true],
  'Expires minus Date': ['4.2.1', { expires: date(60) }, 59, true],
  'Expires in the RFC 850 form': ['4.2', { expires: 'Tuesday, 01-Jan-30 12:01:00 GMT' }, 1, true],
  'Expires in the asctime form': ['4.2', { expires: 'Wed Jan  2 12:01:00 2030' }, 1, true],
  'Expires: 0': ['5.3', { expires: '0' }, 0, false],
  'Expires that is no HTTP date': ['5.3', { expires: '2040' }, 0, false],
  'Age counts': ['4.2.3', { ...cc('max-age=60'), age: '50' }, 11, false],
  'the first of two Ages counts': ['5.1', { ...cc('max-age=60'), age: '0, 7200' }, 1, true],
  'an invalid Age is ignored': ['5.1', { ...cc('max-age=60'), age: '7200.5' }, 1, true],
  'an old Date counts': ['4.2.3', { ...cc('max-age=60'), date: date(-100) }, 0, false],
  'directives in any case': ['5.2', cc('max-age=60, No-Store'), 0, false],
  'a quoted value': ['5.2', cc('max-age="60"'), 1, true],
  'a directive inside quotes': ['5.2', cc('ext="a, no-store, b", max-age=60'), 1, true],
  'the first of two max-ages': ['4.2.1', cc('max-age=1, max-age=60'), 2, false],
  'an invalid max-age': ['4.2.1', cc('max-age=60s'), 1, false],
  'a huge max-age': ['1.2.2', cc('max-age=99999999999999999999'), 1, true],
  'no-store': ['5.2.2.5', cc('max-age=60, no-store'), 0, false],
  'private': ['5.2.2.7', cc('max-age=60, private'), 0, false],
  'no-cache': ['5.2.2.4', cc('max-age=60, no-cache'), 0, false],
  'must-revalidate while fresh': ['5.2.2.2', cc('max-age=60, must-revalidate'), 1, true],
  'proxy-revalidate while fresh': ['5.2.2.8', cc('max-age=60, proxy-revalidate'), 1, true],
  'Vary: *': ['4.1', { ...cc('max-age=60'), vary: 'accept, *' }, 0, false],
  'any status with max-age': ['3', cc('max-age=60'), 1, true, 599],
  'must-understand and an unknown status': ['5.2.2.3', cc('max-age=60, must-understand'), 1, false, 599],
  'a range': ['3.3', cc('max-age=60'), 1, false, 206],
  'stale-while-revalidate': ['RFC 5861, 3', cc('max-age=1, stale-while-revalidate=60'), 30, true],
  'stale-while-revalidate, run out': ['RFC 5861, 3', cc('max-age=1, stale-while-revalidate=60'), 61, false],
  'stale-while-revalidate with must-revalidate': ['4.2.4', cc('max-age=1, must-revalidate, stale-while-revalidate=60'), 30, false],
  'stale-while-revalidate with no-cache': ['4.2.4', cc('no-cache, stale-while-revalidate=60'), 30, false],
  'stale-while-revalidate with s-maxage': ['4.2.4', cc('s-maxage=1, stale-while-revalidate=60'), 30, false],
}

describe('the rules of RFC 9111', () => {
  it.each(Object.entries(CASES))('%s', (_name, [_section, headers, elapsed, reusable, status = 200]) => {
    const freshness = judge(status, { date: date(0), ...headers }, NOW, NOW, {})
    expect(!!freshness && NOW + elapsed * 1000 < Math.max(freshness.freshUntil, freshness.whileRevalidatingUntil)).toBe(reusable)
  })

  it('count the time that a reply was on its way', () => {
    expect(judge(200, { ...cc('max-age=60'), age: '10' }, NOW - 5000, NOW, {}).freshUntil).toBe(NOW + 45_000)
  })

  // The reason for rules of our own. Should this list become empty, the library can take their place.
  it('are not all kept by http-cache-semantics', () => {
    const request = { url: '/', method: 'GET', headers: {} }
    const wrong = Object.entries(CASES).filter(([, [_section, headers, elapsed, reusable, status = 200]]) => {
      let now = NOW
      const policy = new (class extends CachePolicy {
        now() {
          return now
        }
      })(request, { status, headers: { date: date(0), ...headers } })
      now += elapsed * 1000
      return (policy.storable() && !!policy.evaluateRequest(request).response) !== reusable
    })
    expect(wrong.map(([name]) => name)).toEqual([
      'Expires that is no HTTP date',
      'an invalid Age is ignored',
      'an old Date counts',
      'directives in any case',
      'a directive inside quotes',
      'the first of two max-ages',
      'an invalid max-age',
      'must-revalidate while fresh',
      'proxy-revalidate while fresh',
      'any status with max-age',
      'stale-while-revalidate with no-cache',
      'stale-while-revalidate with s-maxage',
    ])
  })
})

describe('the stored format', () => {
  const entry = {
    born: 1,
    freshUntil: 2,
    whileRevalidatingUntil: 0,
    ifErrorUntil: 3,
    status: 200,
    statusText: 'OK',
    headers: { etag: '"1"' },
    body: Buffer.from([0, 255]),
    vary: ['user-agent'],
    keepUntil: 4,
  }

  // This is what users' stores hold. It must go on opening, whatever later versions look like.
  it('opens an entry of version 1', () => {
    const stored = {
      version: 1,
      checksum: 't-ngy6eUXpwOrvZJxNm1LCJeA1GML0Bb4O-OLz5egR8',
      data: '{"born":1,"freshUntil":2,"whileRevalidatingUntil":0,"ifErrorUntil":3,"status":200,"statusText":"OK","headers":{"etag":"\\"1\\""},"body":"AP8=","vary":["user-agent"],"keepUntil":4,"stamps":"[null]"}',
    }
    expect(decodeEntry(stored)).toEqual({ entry, stamps: '[null]' })
    expect(encodeEntry(entry, '[null]')).toEqual(stored)
  })
})
