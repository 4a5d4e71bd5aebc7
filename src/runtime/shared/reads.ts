import type { Fill } from './call'
import { fillPath, resourceOf } from './path'
import { matchSegments } from './wildcards'
import type { Rule } from './wildcards'

/** For an endpoint with `reads`: marks the calls that its rules name. */
export function markReads(rules: Rule[], fill?: Fill): Fill {
  return (template, options) => {
    const path = fill ? fill(template, options) : fillPath(template, options.path)
    const resource = resourceOf(path)
    const segments = resource ? resource.split('/') : []
    options._isRead = rules.some(rule => (rule.methods?.includes(options.method) ?? true) && matchSegments(rule.segments, segments))
    return path
  }
}
