import type { Untyped } from '../runtime/shared/types'

/** A parsed schema file. Its shape is the author's, and is checked only where it is used. */
export type Document = Record<string, Untyped>

export class SchemaError extends Error {
  constructor(location: string, place: string, cause: string) {
    super(`[nuxt-partyline] The schema ${location}${place && ` (at ${place})`} cannot be used: ${cause}`)
    this.stack = `SchemaError: ${this.message}`
  }
}

export function escapePointer(step: string): string {
  return step.replaceAll('~', '~0').replaceAll('/', '~1')
}

/** Follows a JSON pointer such as `#/components/schemas/Pet` (RFC 6901). */
export function lookUp(document: Document, pointer: string): Untyped {
  return stepsOf(pointer).reduce((node: Untyped, step) => node && typeof node === 'object' && Object.hasOwn(node, step) ? node[step] : undefined, document)
}

export function stepsOf(pointer: string): string[] {
  return pointer.split('/').slice(1).map(step => new URLSearchParams(`_=${step.replace(/[+&]/g, encodeURIComponent)}`).get('_')!.replaceAll('~1', '/').replaceAll('~0', '~'))
}

/** What a node stands for, in a bundled document. */
export function deref(document: Document, node: Untyped): Untyped {
  for (let hops = 0; typeof node?.$ref === 'string' && hops < 50; hops++) node = lookUp(document, node.$ref)
  return node
}
