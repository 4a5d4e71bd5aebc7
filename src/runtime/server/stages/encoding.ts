import { acceptedCodings, decodeReply } from '../http/codings'
import type { Call, Platform, Stage } from '../types'

/** Asks the API for compression, and undoes it only for a receiver that cannot. */
export function createEncodingStage(platform: Platform): Stage {
  return (_endpoint, next) => {
    if (!platform.decode) return next

    return async (call) => {
      const accepted = acceptedCodings(call.input.acceptEncoding ?? '')
      call.headers['accept-encoding'] = codingsToAskFor(call, accepted)

      const reply = await next(call)
      const coding = reply.headers['content-encoding']
      return !coding || accepted.includes(coding as string) ? reply : decodeReply(reply, platform)
    }
  }
}

function codingsToAskFor({ headers, input }: Call, accepted: string[]): string {
  // A range of compressed bytes cannot be decoded.
  if (headers.range) return 'identity'
  return input.from === 'browser' ? accepted.join(', ') || 'identity' : 'gzip, br'
}
