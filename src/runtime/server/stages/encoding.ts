import { parseNames } from '../http/header-values'
import type { Platform, Reply, Stage } from '../types'

const DECODABLE = ['gzip', 'br', 'deflate']

/** Browsers send a handful of different values, so their parsed forms are kept. */
const parsed = new Map<string, string[]>()

/** The codings that the receiver accepts and that the proxy can decode too, should a hook want to read the body. */
export function acceptedCodings(header: string): string[] {
  let codings = parsed.get(header)
  if (!codings) {
    const weights = new Map(header.toLowerCase().split(',').map(entry => [entry.split(';')[0]!.trim(), Number(/;\s*q=([\d.]+)/.exec(entry)?.[1] ?? 1)]))
    codings = DECODABLE.filter(coding => weights.get(coding) ?? weights.get('*'))
    if (parsed.size < 100) parsed.set(header, codings)
  }
  return codings
}

/** Asks the API for compression, and undoes it only for a receiver that cannot. */
export function createEncodingStage(platform: Platform): Stage {
  return (_endpoint, next) => {
    if (!platform.decode) return next

    return async (call) => {
      const { acceptEncoding, from } = call.input
      const accepted = acceptedCodings(acceptEncoding ?? '')
      // A range of compressed bytes cannot be decoded.
      call.headers['accept-encoding'] = call.headers.range ? 'identity' : from === 'browser' ? accepted.join(', ') || 'identity' : 'gzip, br'

      const reply = await next(call)
      const coding = reply.headers['content-encoding']
      return !coding || accepted.includes(coding as string) ? reply : decodeReply(reply, platform)
    }
  }
}

/** A coding that is not known is left as it is, with its header. */
export function decodeReply(reply: Reply, { decode }: Platform): Reply {
  const { 'content-encoding': header, 'content-length': _length, ...headers } = reply.headers
  const codings = parseNames(header).map(coding => coding === 'x-gzip' ? 'gzip' : coding).filter(coding => coding !== 'identity')
  if (!decode || !reply.body || !codings.length || codings.length > 3 || !codings.every(coding => DECODABLE.includes(coding))) return reply

  // A strong validator vouches for the very bytes (RFC 9110, 8.8.3.3).
  if (typeof headers.etag === 'string' && headers.etag[0] === '"') headers.etag = `W/${headers.etag}`
  return { ...reply, headers, body: codings.reduceRight(decode, reply.body) }
}
