import fc from 'fast-check'
import { expect, it } from 'vitest'
import { matchKey, parseKey } from '../../src/runtime/server/mocks/handler-keys'
import { FileFault } from '../../src/runtime/server/mocks/recordings/decode-file'
import { writeRecording } from '../../src/runtime/server/mocks/recordings/format'
import { compact, indent } from '../../src/runtime/server/mocks/recordings/json-text'
import { readRecording } from '../../src/runtime/server/mocks/recordings/read'

const check = property => fc.assert(property, { seed: 16, numRuns: 1000 })
const anyText = fc.string({ unit: 'binary' })
const anyJson = fc.jsonValue({ stringUnit: 'binary' }).map(value => JSON.stringify(value))
const request = { method: 'GET', path: 'a' }

it('JSON is indented as `JSON.stringify` does it, and nothing but white space changes', () => {
  check(fc.property(anyJson, (json) => {
    expect(indent(json)).toBe(JSON.stringify(JSON.parse(json), undefined, 2))
    expect(compact(indent(json))).toBe(json)
  }))
})

it('any body is read back as it was written', () => {
  check(fc.property(fc.oneof(fc.record({ json: anyJson }), fc.record({ text: anyText })), (body) => {
    const recording = { request, response: { status: 200, headers: {}, ...body } }
    expect(readRecording(Buffer.from(writeRecording(recording)), 'a.json')).toEqual(recording)
  }))
})

it('a damaged file is read, or refused with one of its lines', () => {
  const whole = Buffer.from(writeRecording({ request, response: { status: 200, headers: { a: 'b' }, json: '{"a":[1,"ü"]}' } }))
  const damage = fc.oneof(fc.uint8Array({ maxLength: 3 }), fc.constantFrom(...'{}[]",:\\0-e').map(text => Buffer.from(text)))

  check(fc.property(fc.nat(whole.length), fc.nat(4), damage, (start, length, bytes) => {
    const file = Buffer.concat([whole.subarray(0, start), bytes, whole.subarray(start + length)])
    try {
      expect(readRecording(file, 'a.json').response.status).toBeGreaterThan(199)
    }
    catch (error) {
      expect(error).toBeInstanceOf(FileFault)
      expect(error.line).toBeGreaterThan(0)
      expect(error.line).toBeLessThanOrEqual(String(file).split(/[\r\n]/).length)
    }
  }))
})

it('any key of a handler is refused, or gives text for its placeholders', () => {
  const pieces = fc.array(fc.constantFrom('GET ', '/', 'a', '*', '**', '{b}', '{', '}', '%2F', '%', ' ', '.')).map(list => list.join(''))
  check(fc.property(pieces, pieces, (written, path) => {
    const key = parseKey(written)
    const values = Object.values((key && matchKey(key, 'GET', path)) ?? {})
    expect(values.filter(value => typeof value !== 'string' || !value)).toEqual([])
  }))
})
