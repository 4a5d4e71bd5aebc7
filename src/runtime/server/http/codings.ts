import { parseNames } from './header-values'
import type { Platform, Reply } from './types'

const DECODABLE = ['gzip', 'br', 'deflate']
const MAX_LAYERS = 3

/** Browsers send a handful of different values, so their parsed forms are kept. */
const parsed = new Map<string, string[]>()
const MAX_PARSED = 100

/** The codings that the receiver accepts and that the proxy can decode too, should a hook want to read the body. */
export function acceptedCodings(header: string): string[] {
  let codings = parsed.get(header)
  if (!codings) {
    const weights = new Map(parseNames(header).map(toWeighted))
    codings = DECODABLE.filter(coding => weights.get(coding) ?? weights.get('*'))
    if (parsed.size < MAX_PARSED) parsed.set(header, codings)
  }
  return codings
}

function toWeighted(entry: string): [coding: string, weight: number] {
  return [entry.split(';', 1)[0]!.trim(), Number(/;\s*q=([\d.]+)/.exec(entry)?.[1] ?? 1)]
}

/** A coding that is not known is left as it is, with its header. */
export function decodeReply(reply: Reply, { decode }: Platform): Reply {
  const { 'content-encoding': header, 'content-length': _length, ...headers } = reply.headers
  const codings = parseNames(header).map(name => name === 'x-gzip' ? 'gzip' : name).filter(name => name !== 'identity')
  if (!decode || !reply.body || !isDecodable(codings)) return reply

  // A strong validator vouches for the very bytes (RFC 9110, 8.8.3.3).
  if (typeof headers.etag === 'string' && headers.etag[0] === '"') headers.etag = `W/${headers.etag}`
  return { ...reply, headers, body: codings.reduceRight(decode, reply.body) }
}

function isDecodable(codings: string[]): boolean {
  return codings.length > 0 && codings.length <= MAX_LAYERS && codings.every(name => DECODABLE.includes(name))
}
