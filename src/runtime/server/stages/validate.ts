import { createValidator } from '../../openapi/validation'
import type { OperationChecks } from '../../openapi/validation'
import { ProxyError } from '../../shared/errors'
import { giveWay } from './pace'
import { pathInBase } from '../policy/url'
import { sizeBasisOf } from '../policy/visitor-data'
import type { Stage } from '../types'

/** Refuses a call that the endpoint's schema does not describe, before it costs a request. */
export function createValidateStage(operations: OperationChecks[] | undefined): Stage {
  return ({ config }, next) => {
    if (!operations) return next
    const validate = createValidator(operations)

    return async (call) => {
      await giveWay(call)
      const { method, search, headers, body } = call
      const issues = validate({ method, path: pathInBase(call), search, type: headers['content-type'], body, maxJsonSize: sizeBasisOf(call, config) })
      if (!issues.length) return next(call)
      throw Object.assign(new ProxyError('INVALID_INPUT', issues.map(issue => `${issue.in}${issue.path && '.'}${issue.path}: ${issue.message}.`).join(' ')), { issues })
    }
  }
}
