import { decode } from '../runtime/server/policy/percent'
import { see } from '../runtime/shared/manual'
import { unescapeStep } from '../runtime/shared/pointer'
import type { Document } from './nodes'

/** References may form a circle. */
const MAX_HOPS = 50

const METHOD_RE = /^(?:get|put|post|delete|options|head|patch|query)$/

export class SchemaError extends Error {
  constructor(location: string, place: string, cause: string) {
    const where = place ? `${location} (at ${describePlace(place)})` : location
    super(`[nuxt-partyline] The schema ${where} cannot be used: ${cause}\n${see('reference/openapi.md#the-schema')}`)
    this.stack = `SchemaError: ${this.message}`
  }
}

/** A JSON pointer as people write it, such as `POST /pets > requestBody`. Any other text stays as it is. */
export function describePlace(place: string): string {
  if (!place.startsWith('#')) return place
  const steps = stepsOf(place)
  const [section, path, method = '', ...rest] = steps
  if (section !== 'paths' || !path) return steps.join(' > ') || 'its top'
  return (METHOD_RE.test(method) ? [`${method.toUpperCase()} ${path}`, ...rest] : steps.slice(1)).join(' > ')
}

export function escapePointer(step: string): string {
  return step.replaceAll('~', '~0').replaceAll('/', '~1')
}

/** Follows a JSON pointer such as `#/components/schemas/Pet` (RFC 6901). */
export function lookUp(document: Document, pointer: string): unknown {
  return stepsOf(pointer).reduce<unknown>(childOf, document)
}

function childOf(node: unknown, step: string): unknown {
  return isNode(node) && Object.hasOwn(node, step) ? node[step] : undefined
}

/** An object or a list. */
export function isNode(value: unknown): value is Record<string, unknown> {
  return !!value && typeof value === 'object'
}

export function isReference(value: unknown): value is { $ref: string } {
  return isNode(value) && typeof value.$ref === 'string'
}

export function stepsOf(pointer: string): string[] {
  return pointer.split('/').slice(1).map(step => unescapeStep(decode(step)))
}

/** What a node stands for, in a bundled document. */
export function deref<Node>(document: Document, node: Node): Node | undefined {
  let target: unknown = node
  for (let hops = 0; isReference(target) && hops < MAX_HOPS; hops++) target = lookUp(document, target.$ref)
  return target as Node | undefined
}
