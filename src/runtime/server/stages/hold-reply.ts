import { ProxyError } from '../../shared/errors'
import { chooseResponseType, isBodiless } from '../../shared/response'
import { gather, isByteStream } from '../http/bytes'
import type { EndpointConfig } from '../endpoint/config'
import { headerOf } from '../http/header-values'
import type { ByteStream, CallInput, Reply } from '../types'

type Reader = Pick<CallInput, 'from' | 'reading'>

const SSR_MAX_REPLY_SIZE = 128 * 1024 ** 2

/** How long a body that is being read whole may be silent. A Nitro route may wait as long as it likes. */
export function patienceFor({ timeout }: EndpointConfig, from: CallInput['from']): number {
  return from === 'nitro' ? 0 : timeout
}

/**
 * Reads a reply that server code will read whole,
 * while one that is too large or goes silent can still be answered with a status.
 */
export function holdReply(reply: Reply, config: EndpointConfig, { from, reading }: Reader): Reply | Promise<Reply> {
  const limit = config.maxReplySize || (from === 'ssr' ? SSR_MAX_REPLY_SIZE : 0)
  const { status, headers, body } = reply
  if (!reading || !limit || !body || isBodiless(status)) return reply
  // The usual case, which need not be looked at more closely.
  if (!isByteStream(body) && body.byteLength <= limit) return reply
  if (chooseResponseType(reading, status, headerOf(headers, 'content-type')) === 'stream') return reply

  if (!isByteStream(body) || Number(headers['content-length']) > limit) throw tooLarge(limit)
  return readWithin(body, limit, patienceFor(config, from)).then(held => ({ ...reply, body: held }))
}

async function readWithin(stream: ByteStream, limit: number, patience: number): Promise<Reply['body']> {
  const body = await gather(stream, limit, patience).catch((error) => {
    // The caller learns of it as it reads, like one in the browser.
    if (error instanceof ProxyError && error.code === 'BROKEN_REPLY') return error
    throw error
  })
  if (body instanceof ProxyError) return { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(body) }) }
  if (isByteStream(body)) throw tooLarge(limit)
  return body
}

function tooLarge(limit: number): ProxyError {
  return new ProxyError('REPLY_TOO_LARGE', `The limit is ${limit} bytes.`)
}
