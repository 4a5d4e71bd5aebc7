import type { OperationFacts } from '../../openapi/description'
import { createRouter } from '../../openapi/routes'
import { TEXT_TYPE } from '../../shared/body'
import { toText } from '../http/bytes'
import { declaredType } from '../policy/headers'
import { pathInBase } from '../policy/url'
import type { Call, Stage } from '../types'

/** The stages that give a call what its operation declares, and what its caller has left open. */
export function createOperationStages(operations: OperationFacts[] | undefined): { quoteText?: Stage, addAccept?: Stage } {
  if (!operations) return {}
  const findOperations = createRouter(operations)
  const operationOf = (call: Call): OperationFacts | undefined => findOperations(call.method, pathInBase(call))[0]?.operation

  return {
    quoteText: ({ config }, next) => (call) => {
      const jsonType = isUntypedText(call, config.maxJsonSize) && operationOf(call)?.jsonType
      if (jsonType) {
        call.body = JSON.stringify(toText(call.body as string | Uint8Array))
        call.headers['content-type'] = jsonType
      }
      return next(call)
    },

    addAccept: (_endpoint, next) => (call) => {
      const accept = call.headers.accept ?? operationOf(call)?.accept
      if (accept) call.headers.accept = accept
      return next(call)
    },
  }
}

/** A string that has got its type for want of another. */
function isUntypedText({ body, headers, input }: Call, maxSize: number): boolean {
  const isAtHand = (typeof body === 'string' || body instanceof Uint8Array) && body.length <= maxSize
  return isAtHand && input.type === TEXT_TYPE && headers['content-type'] === TEXT_TYPE && !declaredType(input.headers)
}
