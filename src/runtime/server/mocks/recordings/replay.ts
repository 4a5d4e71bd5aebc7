import zlib from 'node:zlib'
import { JSON_TYPE } from '../../../shared/body'
import { isBodiless } from '../../../shared/response'
import { copy } from '../../../shared/values'
import { parseNames } from '../../http/header-values'
import { withoutHopByHop } from '../../policy/headers'
import type { Base } from '../../policy/url'
import type { Platform, Reply } from '../../types'
import { STAND_IN_URL } from '../config'
import type { RecordedResponse } from './format'

/** Brotli's default takes seconds for a megabyte. */
const BROTLI_QUALITY = 4

const ENCODERS = new Map<string, (bytes: Uint8Array) => Uint8Array>([
  ['gzip', bytes => zlib.gzipSync(bytes)],
  ['deflate', bytes => zlib.deflateSync(bytes)],
  ['br', bytes => zlib.brotliCompressSync(bytes, { params: { [zlib.constants.BROTLI_PARAM_QUALITY]: BROTLI_QUALITY } })],
])

/** Makes a reply of a recording, as if it came from the endpoint's present address. */
export function replay(response: RecordedResponse, base: Base, platform: Platform): Reply {
  const { status, statusText = '', json, text, base64 } = response
  const withAddress = (value: string): string => value.replaceAll(STAND_IN_URL, () => base.origin + base.path)
  const recorded = copy(withoutHopByHop(response.headers), value => typeof value === 'string' ? withAddress(value) : value)
  const { 'content-encoding': coding, 'content-length': _length, ...headers } = recorded
  if (json !== undefined) headers['content-type'] ??= JSON_TYPE

  const plain = base64 === undefined ? Buffer.from(withAddress(json ?? text ?? '')) : Buffer.from(base64, 'base64')
  if (isBodiless(status) || !plain.length) return { status, statusText, headers }

  // Where `fetch` decodes, the pipeline never sees compressed bytes.
  const codings = platform.decode ? parseNames(coding).filter(name => ENCODERS.has(name)) : []
  const body = codings.reduce<Uint8Array>((bytes, name) => ENCODERS.get(name)!(bytes), plain)
  if (codings.length) headers['content-encoding'] = codings.join(', ')
  return { status, statusText, headers: { ...headers, 'content-length': String(body.length) }, body }
}
