import { createValidator } from '../../openapi/validation'
import type { OperationChecks } from '../../openapi/validation'
import { ProxyError } from '../../shared/errors'
import { pathInBase } from '../policy/url'
import type { Stage } from '../types'

/** Refuses a call that the endpoint's schema does not describe, before it costs a request. */
export function createValidateStage(operations: OperationChecks[] | undefined): Stage {
  return (_endpoint, next) => {
    if (!operations) return next
    const validate = createValidator(operations)

    return (call) => {
      const issues = validate({ method: call.method, path: pathInBase(call), search: call.search, type: call.headers['content-type'], body: call.body })
      if (!issues.length) return next(call)
      throw Object.assign(new ProxyError('INVALID_INPUT', issues.map(issue => `${issue.in}${issue.path && '.'}${issue.path}: ${issue.message}.`).join(' ')), { issues })
    }
  }
}
