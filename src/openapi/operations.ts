import { genSafeVariableName } from 'knitwork'
import { camelCase, upperFirst } from 'scule'
import type { Untyped } from '../runtime/shared/types'
import { deref, escapePointer, SchemaError } from './document'
import type { Document } from './document'
import { sha256 } from './sources'

export interface Operation {
  /** In lower case. */
  method: string
  path: string
  /** Of its named request. */
  name: string
  node: Document
  /** Its own and those of its path. */
  parameters: Document[]
  body?: Document
}

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch']

/** Lists the operations. Each gets an `operationId` that no other has. */
export function listOperations(document: Document, location: string, taken: string[]): Operation[] {
  const operations = Object.keys(document.paths).filter(path => !path.startsWith('x-')).flatMap((path) => {
    const item = document.paths[path] = deref(document, document.paths[path]) ?? {}
    return METHODS.filter(method => item[method]).map((method) => {
      const node = item[method] = { ...item[method] }
      const declared = [item.parameters ?? [], node.parameters ?? []]
      const all = declared.flat().map(parameter => deref(document, parameter))
      if (!declared.every(Array.isArray) || all.some(parameter => !parameter?.name || !parameter.in)) {
        throw new SchemaError(location, `#/paths/${escapePointer(path)}/${method}/parameters`, 'they must be a list in which each has a `name` and an `in`.')
      }
      const parameters = [...new Map(all.map(parameter => [`${parameter.in} ${parameter.name}`, parameter])).values()]
      return { method, path, node, parameters, body: deref(document, node.requestBody), name: toName(node.operationId, taken) || describe(method, path) }
    })
  })

  // All that share a name are renamed, so that the order in the file makes no difference.
  for (const operation of repeated(operations, ({ name }) => name)) {
    if (operation.node.operationId) operation.name += upperFirst(describe(operation.method, operation.path))
  }
  for (const operation of repeated(operations, ({ name }) => name)) operation.name += `_${sha256(`${operation.method} ${operation.path}`).slice(0, 6)}`

  const unnamed = [...repeated(operations, ({ node }) => node.operationId), ...operations.filter(({ node }) => typeof node.operationId !== 'string' || !/^[^#%~]+$/.test(node.operationId))]
  for (const { node, name } of unnamed) node.operationId = name
  return operations
}

function repeated(operations: Operation[], keyOf: (operation: Operation) => unknown): Operation[] {
  const counts = new Map<unknown, number>()
  for (const operation of operations) counts.set(keyOf(operation), (counts.get(keyOf(operation)) ?? 0) + 1)
  return operations.filter(operation => counts.get(keyOf(operation))! > 1)
}

function toWords(text: string): string[] {
  return text.split(/[^\p{L}\d]+/u).filter(Boolean)
}

function toName(operationId: Untyped, taken: string[]): string {
  const id = String(operationId ?? '')
  const name = /^[a-z][a-zA-Z\d]*$/.test(id) ? id : camelCase(toWords(id).join('-')).replace(/^\d/, '_$&')
  const isReserved = (/^\w+$/.test(name) && genSafeVariableName(name) !== name) || ['arguments', 'eval', 'undefined', 'default', 'paths', 'components', 'operations', ...taken].includes(name)
  return isReserved ? `${name}Operation` : name
}

/** `GET /pet/{petId}` is `getPetByPetId`. */
function describe(method: string, path: string): string {
  return method + toWords(path.replace(/\{/g, ' by ')).map(upperFirst).join('')
}

/** Whether a schema allows arrays, objects or both, as far as can be told. */
export function shapesOf(document: Document, node: Untyped, depth = 0): string[] {
  const schema = deref(document, node)
  if (!schema || depth > 5) return []
  const nested = [...schema.allOf ?? [], ...schema.oneOf ?? [], ...schema.anyOf ?? []].flatMap(part => shapesOf(document, part, depth + 1))
  return [schema.type, schema.items && 'array', schema.properties && 'object', ...nested].flat().filter(type => type === 'array' || type === 'object')
}
