import { escapePointer, isNode, isReference, lookUp } from './document'
import type { Document } from './nodes'

/** By name, a pointer to each schema that has an `$anchor`. */
export function anchorsOf(document: Document): Map<string, string> {
  const anchors = new Map<string, string>()
  const pointers = new Map<object, string>([[document, '#']])
  // The map grows while it is worked through.
  for (const [node, pointer] of pointers) {
    for (const [name, value] of Object.entries(node)) {
      if (name === '$anchor' && typeof value === 'string' && !anchors.has(value)) anchors.set(value, pointer)
      if (isNode(value) && !pointers.has(value)) pointers.set(value, `${pointer}/${escapePointer(name).replaceAll('%', '%25')}`)
    }
  }
  return anchors
}

/** All that the operations of a bundled document hold or refer to. */
export function usedPartsOf(document: Document): Set<object> {
  const parts = new Set<object>([document.paths])
  for (const part of parts) {
    const mapped = Object.values((part as { mapping?: object }).mapping ?? {}).map($ref => ({ $ref }))
    const targets = [part, ...mapped].filter(isReference).map(({ $ref }) => $ref.startsWith('#/') && lookUp(document, $ref))
    for (const next of [...Object.values(part), ...targets].filter(isNode)) parts.add(next)
  }
  return parts
}
