import { createValidator } from '../../openapi/validation'
import type { OperationChecks, Verdict } from '../../openapi/validation'
import type { ApiIssue } from '../../requests/types'
import { ProxyError } from '../../shared/errors'
import { warn } from '../log'
import { createAllowList } from '../policy/allow'
import { pathInBase } from '../policy/url'
import { sizeBasisOf } from '../policy/visitor-data'
import type { Call, Stage } from '../types'
import { giveWay } from './pace'

export interface Validation {
  checks: OperationChecks[]
  /** Rules for the calls that are not checked. */
  except: string[]
  /** A mismatch is logged, and the call goes on. */
  report: boolean
}

const MAX_REPORT_LENGTH = 1000

/** Refuses a call that the endpoint's schema does not describe, before it costs a request. */
export function createValidateStage(validation: Validation | undefined): Stage {
  return ({ id, config }, next) => {
    if (!validation) return next
    const validate = createValidator(validation.checks)
    const isExcepted = createAllowList(validation.except)

    function judge(call: Call): Verdict {
      const { method, search, headers, body } = call
      const maxJsonSize = sizeBasisOf(call, config)
      return validate({ method, path: pathInBase(call), search, type: headers['content-type'], body, maxJsonSize })
    }

    function enforce(call: Call): void {
      const { issues } = judge(call)
      if (issues.length) throw Object.assign(new ProxyError('INVALID_INPUT', describeIssues(issues)), { issues })
    }

    function report(call: Call): void {
      try {
        const { template, issues } = judge(call)
        if (issues.length) logMismatch(id, template ? `${call.method} ${template}` : 'a call', describeIssues(issues))
      }
      catch (error) {
        if (!(error instanceof ProxyError)) throw error
        logMismatch(id, 'a call', error.message)
      }
    }

    const check = validation.report ? report : enforce
    return async (call) => {
      // An override may turn the call into one that is not excepted.
      const methods = [call.method, ...call.trace.overrides ?? []]
      if (methods.every(method => isExcepted(method, pathInBase(call)))) return next(call)
      await giveWay(call)
      check(call)
      return next(call)
    }
  }
}

function describeIssues(issues: ApiIssue[]): string {
  return issues.map(issue => `${issue.path ? `${issue.in}.${issue.path}` : issue.in}: ${issue.message}.`).join(' ')
}

/** The names in a description are the visitor's, and must not begin a line of their own. */
function logMismatch(id: string, operation: string, description: string): void {
  const text = description.slice(0, MAX_REPORT_LENGTH).replace(/[\p{Cc}\u2028\u2029]/gu, ' ')
  warn(`${id} mismatch ${operation}`, `${id}: ${operation} does not match the schema, and is let through. ${text}`)
}
