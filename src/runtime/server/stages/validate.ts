import { createValidator } from '../../openapi/validation'
import type { OperationChecks } from '../../openapi/validation'
import type { ApiIssue } from '../../requests/types'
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
      const path = pathInBase(call)
      const maxJsonSize = sizeBasisOf(call, config)
      const issues = validate({ method, path, search, type: headers['content-type'], body, maxJsonSize })
      if (!issues.length) return next(call)
      throw Object.assign(new ProxyError('INVALID_INPUT', issues.map(describeIssue).join(' ')), { issues })
    }
  }
}

function describeIssue(issue: ApiIssue): string {
  const place = issue.path ? `${issue.in}.${issue.path}` : issue.in
  return `${place}: ${issue.message}.`
}
